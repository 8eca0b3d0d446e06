/* The Explain view: what is selected elsewhere, or what is typed, in words. */
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "jobs/explain.h"
#include "ui/finding_page.h"
#include "ui/task.h"
#include "ui/views.h"
#include "ui/widgets/editor.h"

/* One lookup. The task's thread has it until `done`. */
struct inquiry {
    char query[sizeof((struct editor){0}).text];
    struct explain_request request;
    struct device_source values;
    struct findings findings;
};

struct explainer {
    struct editor editor;
    bool typing;
    struct subject subject; /* whose profile comes first */
    bool selected;          /* the query is the subject's, and so is about its profile alone */
    bool busy;
    bool outdated; /* the query has changed since the last lookup began */
    struct inquiry inquiry;
    struct page page;
};

static enum status run_inquiry(void *context, struct job *job, struct error *error)
{
    struct explainer *explainer = ((struct view *)context)->state;
    struct inquiry *inquiry = &explainer->inquiry;
    enum status status = explain(&inquiry->request, job, &inquiry->findings, error);

    if (inquiry->findings.list.count > 0 || !inquiry->request.only_profile)
        return status;
    inquiry->request.only_profile = false;
    return explain(&inquiry->request, job, &inquiry->findings, error);
}

static void show_answer(void *context, const struct error *outcome)
{
    struct explainer *explainer = ((struct view *)context)->state;
    struct findings *findings = &explainer->inquiry.findings;
    struct page *page = &explainer->page;
    size_t matches = 0;

    page_free(page);
    if (outcome->status != STATUS_OK)
        page_add_error(page, outcome);
    for (size_t i = 0; i < findings->list.count; i++) {
        if (!findings->list.items[i].is_part) {
            page_add_gap(page);
            matches++;
        }
        page_add_finding(page, &findings->list.items[i]);
    }
    if (matches == LIMIT_EXPLAIN_MATCHES) {
        page_add_gap(page);
        page_add(page, STYLE_DIM, "These are the first %zu matches: add a word.", matches);
    }
    findings_free(findings);
    explainer->busy = false;
}

static void start_inquiry(struct view *view)
{
    struct explainer *explainer = view->state;
    struct inquiry *inquiry = &explainer->inquiry;
    struct device *device = explainer->subject.device;
    const struct profile *profile = device ? device_profile(device) : explainer->subject.profile;

    text_copy(inquiry->query, sizeof inquiry->query, explainer->editor.text);
    inquiry->request = (struct explain_request){
        .query = inquiry->query,
        .language = screen_language(view->screen),
        .catalog = bench_catalog(view->bench),
        .profile = profile,
        .only_profile = profile && explainer->selected,
        .source = device ? device_source(&inquiry->values, device, NULL, SOURCE_PEEK) : NULL,
        .param = explainer->subject.param,
    };
    explainer->busy = true;
    explainer->outdated = false;
    task_start(view->screen, &(struct task_spec){"Looking up", TASK_QUIET | TASK_OWN_ERRORS,
                                                 run_inquiry, show_answer, view});
}

/* A word of bits or a fault code is explained by its present value; the rest, by its entry. */
static void add_query_of(const struct subject *subject, struct buffer *query)
{
    const struct param *param = subject->param;
    struct reading reading = {0};

    buffer_add_text(query, *subject->text || !param ? subject->text : param->name);
    if (*subject->text || !param || !subject->device || !(param->bits || param->errors))
        return;
    device_peek(subject->device, param, &reading);
    if (reading.state == READING_FRESH) {
        buffer_add_char(query, '=');
        value_format(&reading.value, query);
    }
    value_clear(&reading.value);
}

static void open_subject(struct view *view, const struct subject *subject)
{
    struct explainer *explainer = view->state;
    struct buffer query = {0};

    add_query_of(subject, &query);
    explainer->subject = *subject;
    explainer->selected = query.length > 0;
    explainer->typing = query.length == 0;
    explainer->outdated = true;
    editor_suggest(&explainer->editor, buffer_text(&query));
    page_free(&explainer->page);
    buffer_free(&query);
}

static void draw_examples(struct rect area)
{
    static const struct finding_line examples[] = {
        {"A code", "0x06090031, 8130, F01910"}, {"A value", "2010:01=0x901, stw1=047E"},
        {"A parameter", "2513:00, p2040"},      {"A CAN frame", "081#00FF810080000000"},
        {"A telegram", "11 83 02 C1 34"},       {"Words", "overtemperature"},
    };
    struct page page = {0};

    page_add(&page, STYLE_NORMAL, "Type or paste what you have in front of you.");
    page_add_gap(&page);
    for (size_t i = 0; i < COUNT_OF(examples); i++)
        page_add_field(&page, examples[i].label, STYLE_NORMAL, "%s", examples[i].text);
    page_draw(&page, area);
    page_free(&page);
}

static void draw(struct view *view, struct rect area)
{
    struct explainer *explainer = view->state;
    struct rect line = rect_take_top(&area, 1);
    const char *query = explainer->editor.text;
    bool empty = query[strspn(query, " ")] == '\0';

    if (explainer->outdated && !explainer->busy && !empty)
        start_inquiry(view);
    if (!explainer->typing)
        input_key_on_click(line, '/');
    draw_put(&line, STYLE_HEADING, "Explain ");
    editor_draw(&explainer->editor, line, explainer->typing);
    draw_rule(rect_take_top(&area, 1), NULL);
    if (empty)
        draw_examples(area);
    else
        page_draw(&explainer->page, area);
}

static bool take_key(struct view *view, int key)
{
    struct explainer *explainer = view->state;
    struct editor before = explainer->editor;

    if (explainer->typing && key == INPUT_ENTER) {
        explainer->typing = false;
        return true;
    }
    if (!explainer->typing || !editor_key(&explainer->editor, key))
        return page_key(&explainer->page, key);
    if (strcmp(before.text, explainer->editor.text) != 0) {
        explainer->outdated = true;
        explainer->selected = false;
    }
    return true;
}

static void begin_typing(struct view *view)
{
    struct explainer *explainer = view->state;

    explainer->typing = true;
    explainer->editor.suggested = true;
}

static void go_back(struct view *view)
{
    screen_back(view->screen);
}

static bool is_reading(struct view *view)
{
    return !((struct explainer *)view->state)->typing;
}

static bool is_typing(struct view *view)
{
    return !is_reading(view);
}

static void create(struct view *view)
{
    open_subject(view, &(struct subject){.device = view->device});
}

static void destroy(struct view *view)
{
    page_free(&((struct explainer *)view->state)->page);
}

static const struct binding actions[] = {
    {'/', "Look up", "Type a code, a value, a frame or words", begin_typing, is_reading,
     BINDING_IN_BAR},
    {'e', "Look up again", "Type something else to look up", begin_typing, is_reading, 0},
    {INPUT_ENTER, "Done", "Stop typing", NULL, is_typing, BINDING_IN_BAR},
    {INPUT_ESCAPE, "Back", "Go back to where you were", go_back, NULL, BINDING_IN_BAR},
    {0},
};

const struct view_type view_explain = {
    .title = "Explain",
    .help = "Look up a code, a value, a frame or words",
    .wide = true,
    .state_size = sizeof(struct explainer),
    .create = create,
    .destroy = destroy,
    .open = open_subject,
    .draw = draw,
    .key = take_key,
    .actions = actions,
};
