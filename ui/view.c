/* Which views exist, and which one is shown. */
#include "ui/view.h"

#include <stdlib.h>

#include "ui/shell.h"

static struct view *view_new(struct screen *screen, const struct view_type *type)
{
    struct view *view = memory_alloc(1, sizeof *view);
    *view = (struct view){.type = type, .screen = screen, .bench = screen->bench};
    return view;
}

struct view *views_global_at(struct screen *screen, size_t index)
{
    if (index >= screen->globals.count)
        return NULL;
    screen->globals.items[index]->device = screen->device;
    return screen->globals.items[index];
}

struct view *screen_global_view(struct screen *screen, const struct view_type *type)
{
    struct view *view;
    for (size_t i = 0; (view = views_global_at(screen, i)); i++) {
        if (view->type == type)
            break;
    }
    return view;
}

void views_start(struct screen *screen)
{
    const struct view_entry *entry;
    struct view *view;
    screen->tab = &view_overview;
    for (size_t i = 0; (entry = views_at(i)); i++) {
        view = view_new(screen, entry->type);
        view->shared = memory_alloc(1, entry->type->shared_size + 1);
        *ARRAY_PUSH(&screen->globals) = view;
    }
    for (size_t i = 0; (view = views_global_at(screen, i)); i++) {
        if (view->type->start)
            view->type->start(view);
    }
}

/* `view` may be NULL. */
static void switch_to(struct screen *screen, struct view *view)
{
    struct view *before = screen->shown;
    if (view == before)
        return;
    screen->shown = view;
    if (before && before->type->hide)
        before->type->hide(before);
    if (view && view->type->show)
        view->type->show(view);
}

void views_stop(struct screen *screen)
{
    struct view *view;
    for (size_t i = 0; i < screen->views.count; i++) {
        view = screen->views.items[i];
        if (view->type->destroy)
            view->type->destroy(view);
        free(view->state);
        free(view);
    }
    for (size_t i = 0; (view = views_global_at(screen, i)); i++) {
        if (view->type->stop)
            view->type->stop(view);
    }
    for (size_t i = 0; (view = views_global_at(screen, i)); i++) {
        free(view->shared);
        free(view);
    }
    free(screen->views.items);
    free(screen->globals.items);
    free(screen->covers.items);
}

/* Makes it at its first use. */
static struct view *view_of(struct screen *screen, const struct view_entry *entry)
{
    for (size_t i = 0; i < screen->views.count; i++) {
        struct view *view = screen->views.items[i];
        if (view->type == entry->type && (!entry->per_device || view->device == screen->device))
            return view;
    }
    struct view *view = view_new(screen, entry->type);
    view->device = screen->device;
    view->state = memory_alloc(1, entry->type->state_size + 1);
    view->shared = screen_global_view(screen, entry->type)->shared;
    *ARRAY_PUSH(&screen->views) = view;
    if (view->type->create)
        view->type->create(view);
    return view;
}

bool views_can_show(const struct screen *screen, const struct view_entry *entry)
{
    if (!entry || !entry->type->draw)
        return false;
    if (!entry->per_device)
        return true;
    return screen->device && (!entry->type->applies || entry->type->applies(screen->device));
}

/* A device that was given another profile is replaced by a new one at the same address. */
static struct device *device_to_select(struct screen *screen)
{
    struct device *device = screen->device;
    if (device && screen->device_chosen)
        device = bench_find_device(screen->bench, device_bus(device), device_address(device));
    return device && screen->device_chosen ? device : bench_device(screen->bench, 0);
}

static struct view *view_to_show(struct screen *screen)
{
    if (screen->quitting)
        return NULL;
    if (screen->covers.count > 0)
        return screen->covers.items[screen->covers.count - 1];
    const struct view_entry *entry = views_find(screen->tab);
    if (!views_can_show(screen, entry))
        entry = views_find(&view_overview);
    return views_can_show(screen, entry) ? view_of(screen, entry) : NULL;
}

void views_settle(struct screen *screen)
{
    screen->device = device_to_select(screen);
    for (size_t i = 0; i < screen->views.count; i++) {
        struct view *view = screen->views.items[i];
        if (!views_find(view->type)->per_device)
            view->device = screen->device;
    }
    switch_to(screen, view_to_show(screen));
}

struct device *screen_device(const struct screen *screen)
{
    return screen->device;
}

void screen_select_device(struct screen *screen, struct device *device)
{
    screen->device = device;
    screen->device_chosen = device != NULL;
    views_settle(screen);
}

void screen_suggest_device(struct screen *screen, struct device *device)
{
    if (!screen->device_chosen)
        screen_select_device(screen, device);
}

bool view_has_device(struct view *view)
{
    return view->device != NULL;
}

struct view *screen_view(const struct screen *screen)
{
    return screen->shown;
}

static void cover_with(struct screen *screen, struct view *view)
{
    for (size_t i = 0; i < screen->covers.count; i++) {
        if (screen->covers.items[i] == view)
            screen->covers.count = i;
    }
    *ARRAY_PUSH(&screen->covers) = view;
}

void screen_show(struct screen *screen, const struct view_type *type, const struct subject *subject)
{
    const struct view_entry *entry = views_find(type);
    if (subject && subject->device && entry && entry->per_device)
        screen_select_device(screen, subject->device);
    if (!views_can_show(screen, entry))
        return;
    if (entry->per_device) {
        screen->covers.count = 0;
        screen->tab = type;
    } else {
        cover_with(screen, view_of(screen, entry));
    }
    views_settle(screen);
    if (subject && type->open && screen->shown && screen->shown->type == type)
        type->open(screen->shown, subject);
}

void screen_back(struct screen *screen)
{
    if (screen->covers.count > 0)
        screen->covers.count--;
    views_settle(screen);
}

void screen_selection(struct screen *screen, struct subject *subject)
{
    *subject = (struct subject){.device = screen->device};
    if (screen->shown && screen->shown->type->selection)
        screen->shown->type->selection(screen->shown, subject);
    if (subject->device && !subject->profile)
        subject->profile = device_profile(subject->device);
}
