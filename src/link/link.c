/* A link's life: opening, going down and coming up, settings, and closing. */
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"
#include "link/private.h"
#include "link/serial.h"
#include "link/tcp.h"
#include "link/wire.h"

static const struct link_backend *backend_for(const struct link_spec *spec, bool serving)
{
    static const struct link_backend *const backends[] = {
        [LINK_SOCKETCAN] = &socketcan_backend,
        [LINK_SLCAN] = &slcan_backend,
        [LINK_SERIAL] = &serial_backend,
        [LINK_TCP] = &tcp_backend,
        [LINK_REPLAY] = NULL,
        [LINK_SIM] = &wire_backend,
    };
    if (spec->kind == LINK_SLCAN && serving && strcmp(spec->target, "pty") == 0)
        return &slcan_adapter_backend;
    return backends[spec->kind];
}

static void link_free(struct link *link)
{
    close(link->stop_fd);
    close(link->interrupt_fd);
    close(link->down_fd);
    pthread_mutex_destroy(&link->lock);
    pthread_mutex_destroy(&link->status_lock);
    free(link->taps.items);
    free(link);
}

/* NULL on failure. */
static struct link *link_new(const struct link_spec *spec, bool serving, struct error *error)
{
    struct link *link = memory_alloc(1, sizeof *link);
    link->spec = link->line = *spec;
    link->serving = serving;
    link->backend = backend_for(spec, serving);
    link->endpoint = (struct endpoint){.fd = -1, .bitrate = spec->bitrate};
    text_copy(link->endpoint.name, sizeof link->endpoint.name, spec->target);
    link->status.parity = spec->parity;
    pthread_mutex_init(&link->lock, NULL);
    pthread_mutex_init(&link->status_lock, NULL);
    link->stop_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    link->interrupt_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    link->down_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (link->stop_fd >= 0 && link->interrupt_fd >= 0 && link->down_fd >= 0)
        return link;
    error_set_errno(error, STATUS_LINK, "cannot open %s", spec->text);
    link_free(link);
    return NULL;
}

static void finish_opening(struct link *link)
{
    text_copy(link->name, sizeof link->name, link->endpoint.name);
    link->up = link->status.up = true;
    link_inspect(link);
}

static enum status open_simulated(struct link *link, const struct link_far_end *far_end,
                                  struct error *error)
{
    if (!far_end)
        return error_set(error, STATUS_INVALID, "%s cannot be used here; name a real link",
                         link->spec.text);
    struct link_spec spec = link->spec;
    spec.listen_only = false;
    link->far = link_new(&spec, true, error);
    if (!link->far || wire_open(&link->endpoint, &link->far->endpoint, error) != STATUS_OK)
        return error->status;
    finish_opening(link);
    finish_opening(link->far);
    if (far_end->attach(link->far, &link->far_state, error) != STATUS_OK)
        return error->status;
    link->detach_far = far_end->detach;
    return STATUS_OK;
}

static enum status open_endpoint(struct link *link, struct error *error)
{
    if (!link->backend && link->serving)
        return error_set(error, STATUS_INVALID, "%s cannot be used here; name a real link",
                         link->spec.text);
    enum status status =
        link->backend ? link->backend->open(&link->spec, link->serving, &link->endpoint, error)
                      : replay_open(link, error);
    if (status == STATUS_OK)
        finish_opening(link);
    return status;
}

static enum status open_link(const struct link_spec *spec, const struct link_far_end *far_end,
                             bool serving, struct link **result, struct error *error)
{
    struct link *link = link_new(spec, serving, error);
    if (!link)
        return error->status;
    enum status status =
        spec->kind == LINK_SIM ? open_simulated(link, far_end, error) : open_endpoint(link, error);
    if (status == STATUS_OK)
        *result = link;
    else
        link_close(link);
    return status;
}

enum status link_open(const struct link_spec *spec, const struct link_far_end *far_end,
                      struct link **link, struct error *error)
{
    return open_link(spec, far_end, false, link, error);
}

enum status link_open_serving(const struct link_spec *spec, struct link **link, struct error *error)
{
    return open_link(spec, NULL, true, link, error);
}

void link_start(struct link *link)
{
    pthread_mutex_lock(&link->lock);
    if (!link->started && (link->backend || link->spec.real_time)) {
        /* Threads run out only when memory does, which is the end here too (base/memory.h). */
        if (pthread_create(&link->thread, NULL, link->backend ? link_run : replay_run, link) != 0)
            abort();
        link->started = true;
    }
    pthread_mutex_unlock(&link->lock);
}

void link_interrupt(struct link *link)
{
    eventfd_write(link->interrupt_fd, 1);
}

void link_resume(struct link *link)
{
    eventfd_t interrupts;

    eventfd_read(link->interrupt_fd, &interrupts);
}

static void disconnect_one_end(struct link *link)
{
    eventfd_write(link->stop_fd, 1);
    if (link->started)
        pthread_join(link->thread, NULL);
    pthread_mutex_lock(&link->lock);
    if (link->up && link->backend)
        link->backend->close(&link->endpoint);
    link->started = link->up = false;
    pthread_mutex_unlock(&link->lock);
    pthread_mutex_lock(&link->status_lock);
    link->status.up = false;
    text_copy(link->status.problem, sizeof link->status.problem, "it was disconnected");
    pthread_mutex_unlock(&link->status_lock);
}

void link_disconnect(struct link *link)
{
    if (link->detach_far)
        link->detach_far(link->far_state);
    link->detach_far = NULL;
    if (link->far)
        disconnect_one_end(link->far);
    disconnect_one_end(link);
}

void link_close(struct link *link)
{
    if (!link)
        return;
    link_disconnect(link);
    if (link->far)
        link_free(link->far);
    link_free(link);
}

const struct link_spec *link_get_spec(const struct link *link)
{
    return &link->spec;
}

const char *link_name(const struct link *link)
{
    return link->name;
}

bool link_is_passive(const struct link *link)
{
    return link->spec.kind == LINK_REPLAY || link->spec.listen_only;
}

enum status link_check_up(struct link *link, struct error *error)
{
    if (link->up)
        return STATUS_OK;
    struct link_status status;
    link_get_status(link, &status);
    return error_set(error, STATUS_LINK, "%s is down: %s", link->name, status.problem);
}

enum status link_go_down(struct link *link, struct error *error)
{
    link->backend->close(&link->endpoint);
    link->endpoint.fd = -1;
    link->up = false;
    eventfd_write(link->down_fd, 1);

    pthread_mutex_lock(&link->status_lock);
    link->status.up = false;
    link->status.controller = CONTROLLER_UNKNOWN;
    text_copy(link->status.problem, sizeof link->status.problem, error->message);
    pthread_mutex_unlock(&link->status_lock);

    link_deliver_change(link, LINK_WENT_DOWN, clock_now_ns(), error->message);
    return link_check_up(link, error);
}

void link_come_up(struct link *link, const struct endpoint *endpoint)
{
    eventfd_t ignored;
    eventfd_read(link->down_fd, &ignored);
    link->endpoint = *endpoint;
    link->up = true;
    link_inspect(link);

    pthread_mutex_lock(&link->status_lock);
    link->status.up = true;
    link->status.problem[0] = '\0';
    pthread_mutex_unlock(&link->status_lock);

    link_deliver_change(link, LINK_CAME_UP, clock_now_ns(), "connected again");
}

static void publish_line(struct link *link, uint32_t bitrate, char parity)
{
    pthread_mutex_lock(&link->status_lock);
    link->status.bitrate = bitrate;
    link->status.parity = parity;
    pthread_mutex_unlock(&link->status_lock);
}

void link_inspect(struct link *link)
{
    if (link->backend && link->backend->inspect) {
        struct controller controller = {0};
        link->backend->inspect(&link->endpoint, &controller);
        pthread_mutex_lock(&link->status_lock);
        link->status.controller = controller.state;
        link->status.transmit_errors = controller.transmit_errors;
        link->status.receive_errors = controller.receive_errors;
        pthread_mutex_unlock(&link->status_lock);
    }
    publish_line(link, link->endpoint.bitrate, link->line.parity);
}

/* Needs `lock`. */
static enum status configure(struct link *link, const struct link_spec *line, struct error *error)
{
    if (!link->backend || !link->backend->configure)
        return error_set(error, STATUS_INVALID, "%s has no bit rate to set", link->spec.text);
    if (link_check_up(link, error) != STATUS_OK ||
        link->backend->configure(&link->endpoint, line, error) != STATUS_OK)
        return error->status;
    link->line = *line;
    link->endpoint.bitrate = line->bitrate;
    link_inspect(link);
    if (link->far)
        publish_line(link->far, line->bitrate, line->parity);
    return STATUS_OK;
}

enum status link_set_line(struct link *link, uint32_t bitrate, char parity, unsigned stop_bits,
                          struct error *error)
{
    struct link_spec line = link->spec;
    line.bitrate = bitrate;
    line.bitrate_given = true;
    line.parity = parity;
    line.stop_bits = stop_bits;
    pthread_mutex_lock(&link->lock);
    enum status status = configure(link, &line, error);
    pthread_mutex_unlock(&link->lock);
    return status;
}

enum status link_set_bitrate(struct link *link, uint32_t bitrate, struct error *error)
{
    pthread_mutex_lock(&link->lock);
    char parity = link->line.parity;
    unsigned stop_bits = link->line.stop_bits;
    pthread_mutex_unlock(&link->lock);
    return link_set_line(link, bitrate, parity, stop_bits, error);
}

enum status link_restart(struct link *link, struct error *error)
{
    if (!link->backend || !link->backend->restart)
        return error_set(error, STATUS_INVALID, "%s has no CAN controller to restart",
                         link->spec.text);
    pthread_mutex_lock(&link->lock);
    enum status status = link_check_up(link, error);
    if (status == STATUS_OK)
        status = link->backend->restart(&link->endpoint, &link->line, error);
    if (status == STATUS_OK)
        link_inspect(link);
    pthread_mutex_unlock(&link->lock);
    return status;
}
