#include "jobs/watch_gate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"

void watch_gate_init(struct watch_gate *gate, const struct watch_request *request,
                     const struct watch_sink *sink, struct job *job, const struct cell *cells)
{
    *gate = (struct watch_gate){
        .request = request,
        .sink = sink,
        .job = job,
        .scalings = memory_alloc(request->count, sizeof(struct scaling *)),
        .previous = NAN,
        .open_until_ns = request->trigger ? INT64_MIN : INT64_MAX,
    };
    for (size_t i = 0; i < request->count; i++)
        gate->scalings[i] = cells[i].scaling;
    row_queue_init(&gate->history, request->count);
}

static const char *unit_of(const struct watch_gate *gate, size_t index,
                           const struct scaling *scaling)
{
    return signal_unit(gate->request->targets[index], scaling);
}

static void tell_units(const struct watch_gate *gate)
{
    const char **units = memory_alloc(gate->request->count, sizeof *units);

    for (size_t i = 0; i < gate->request->count; i++)
        units[i] = unit_of(gate, i, gate->scalings[i]);
    gate->sink->units(gate->sink->context, units);
    free(units);
}

/* True if a unit has changed. */
static bool follow_scalings(struct watch_gate *gate, const struct row *row)
{
    bool changed = false;

    for (size_t i = 0; i < gate->request->count; i++) {
        const struct scaling *scaling = row->cells[i].scaling;

        if (scaling == gate->scalings[i] || row->cells[i].type == TYPE_NONE)
            continue;

        const char *before = unit_of(gate, i, gate->scalings[i]);
        const char *unit = unit_of(gate, i, scaling);
        gate->scalings[i] = scaling;
        if (strcmp(before, unit) == 0)
            continue;
        changed = true;
        if (gate->rows > 0)
            job_note(gate->job, SEVERITY_WARNING, "the unit of %s changes from \"%s\" to \"%s\"",
                     gate->request->targets[i].param->name, before, unit);
    }
    return changed;
}

static void pass(struct watch_gate *gate, const struct row *row)
{
    if (gate->closed)
        return;
    if (follow_scalings(gate, row) || gate->rows == 0)
        tell_units(gate);
    gate->sink->row(gate->sink->context, row, gate->zero_ns, gate->captures);
    gate->closed = ++gate->rows == gate->request->most_rows;
}

static void forget_before(struct watch_gate *gate, int64_t time_ns)
{
    while (gate->history.count > 0 && row_queue_at(&gate->history, 0)->time_ns < time_ns) {
        row_queue_drop(&gate->history, 1);
        gate->history_cut = false;
    }
}

static void remember(struct watch_gate *gate, const struct row *row)
{
    forget_before(gate, row->time_ns - gate->request->before_ns);

    struct row *place = row_queue_push(&gate->history);
    if (!place) {
        gate->history_cut = true;
        row_queue_drop(&gate->history, 1);
        place = row_queue_push(&gate->history);
    }
    memcpy(place, row, gate->history.row_size);
}

static void fire(struct watch_gate *gate, int64_t time_ns)
{
    forget_before(gate, time_ns - gate->request->before_ns);
    gate->captures++;
    gate->open_until_ns = time_ns + gate->request->after_ns;
    job_note(gate->job, SEVERITY_INFO, "Trigger %u at %.6f s, %s", gate->captures,
             (double)(time_ns - gate->zero_ns) / NS_PER_S, clock_format_utc(time_ns).text);
    if (gate->history_cut)
        job_note(gate->job, SEVERITY_WARNING, "there was room for only %zu rows before the trigger",
                 gate->history.count);
    for (size_t i = 0; i < gate->history.count; i++)
        pass(gate, row_queue_at(&gate->history, i));
    row_queue_drop(&gate->history, gate->history.count);
    gate->history_cut = false;
    if (gate->sink->triggered)
        gate->sink->triggered(gate->sink->context, time_ns);
}

static bool meets_trigger(struct watch_gate *gate, const struct row *row)
{
    const struct watch_request *request = gate->request;
    const struct cell *cell = &row->cells[request->trigger_target];
    double before = gate->previous;

    if (row->is_fault || request->trigger->kind == TRIGGER_FAULT || !cell->updated)
        return row->is_fault;
    gate->previous = cell->number;
    return trigger_is_met(request->trigger, before, cell->number,
                          unit_of(gate, request->trigger_target, cell->scaling));
}

void watch_gate_advance(struct watch_gate *gate, int64_t time_ns)
{
    if (gate->captures > 0 && !gate->request->repeat && time_ns > gate->open_until_ns)
        gate->closed = true;
}

static void take_row(struct watch_gate *gate, const struct row *row)
{
    const struct watch_request *request = gate->request;

    if (gate->zero_ns == 0 && gate->rows + gate->history.count + gate->captures == 0)
        gate->zero_ns = row->time_ns;
    watch_gate_advance(gate, row->time_ns);
    if (request->duration_ns > 0 && row->time_ns - gate->zero_ns > request->duration_ns)
        gate->closed = true;
    if (gate->closed)
        return;
    if (request->trigger && meets_trigger(gate, row) && row->time_ns > gate->open_until_ns)
        fire(gate, row->time_ns);
    if (row->is_fault)
        return;
    if (row->time_ns <= gate->open_until_ns)
        pass(gate, row);
    else
        remember(gate, row);
}

/* In a recording, a scale may be overheard only just before its value first comes. */
static void look_ahead(struct watch_gate *gate, const struct row_queue *queue)
{
    for (size_t i = queue->count; i-- > 0;) {
        if (!row_queue_at(queue, i)->is_fault)
            follow_scalings(gate, row_queue_at(queue, i));
    }
}

void watch_gate_take(struct watch_gate *gate, struct row_queue *queue)
{
    if (gate->rows == 0)
        look_ahead(gate, queue);
    for (size_t i = 0; i < queue->count; i++)
        take_row(gate, row_queue_at(queue, i));
    row_queue_drop(queue, queue->count);
}

void watch_gate_end(struct watch_gate *gate)
{
    if (gate->rows == 0)
        tell_units(gate);
    row_queue_free(&gate->history);
    free(gate->scalings);
}
