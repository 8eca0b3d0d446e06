#include "cli/watch_output.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/output.h"
#include "jobs/csv.h"
#include "jobs/svg.h"
#include "link/replay.h"

enum {
    PLOT_POINTS = 1 << 18,
    PLOT_MARKS = 64,
};

struct watch_output {
    const struct watch_request *request;
    enum language language;
    const char *path; /* NULL for stdout */
    char **names;
    enum csv_form form;
    bool json;
    bool unix_time;

    int fd; /* -1 for a plot */
    struct buffer pending;
    off_t written;

    struct chart chart;
    struct chart_mark marks[PLOT_MARKS];
    unsigned capture; /* of the last row */
};

static void write_units(void *context, const char *const *units)
{
    struct watch_output *output = context;

    if (output->json)
        return;
    csv_begin_header(&output->pending);
    for (size_t i = 0; i < output->request->count; i++)
        csv_add_heading(&output->pending, output->form, output->names[i], units[i]);
    csv_end_row(&output->pending);
}

/* Empty if the cell has no valid value. */
static struct number_text format_cell(const struct watch_output *output, size_t index,
                                      const struct cell *cell)
{
    struct target target = output->request->targets[index];
    struct value value = {.type = cell->type, .bits = cell->bits};

    if (cell->type == TYPE_NONE || !isfinite(cell->number))
        return (struct number_text){""};
    if (target.field)
        return number_format_scaled(false, bit_field_get(target.field, cell->bits), 0);
    if (output->request->raw && type_is_float(cell->type))
        return cell->type == TYPE_F32 ? number_format_float((float)cell->number)
                                      : number_format(cell->number);
    return param_format_number(target.param, &value, cell->scaling);
}

/* For a value that is one of several choices, and no quantity. */
static const struct code *code_of(const struct watch_output *output, size_t index,
                                  const struct cell *cell)
{
    struct target target = output->request->targets[index];
    const struct enumeration *codes = target.param->enumeration;

    if (!codes || codes->open || target.field || output->request->raw || cell->type == TYPE_NONE)
        return NULL;
    return enumeration_find_value(codes, &(struct value){.type = cell->type, .bits = cell->bits});
}

static void write_csv_row(struct watch_output *output, const struct row *row, int64_t time_ns)
{
    csv_begin_row(&output->pending, output->form, time_ns);
    for (size_t i = 0; i < output->request->count; i++) {
        const struct code *code = code_of(output, i, &row->cells[i]);

        if (code)
            csv_add_text(&output->pending, output->form,
                         label_text(&code->label, output->language));
        else
            csv_add_number(&output->pending, output->form,
                           format_cell(output, i, &row->cells[i]).text);
    }
    csv_end_row(&output->pending);
}

static json_t *json_cell(const struct watch_output *output, size_t index, const struct cell *cell)
{
    struct number_text number = format_cell(output, index, cell);
    json_t *json = json_loads(number.text, JSON_DECODE_ANY, NULL);

    if (json)
        return json;
    return *number.text ? json_text(number.text) : json_null();
}

static void write_json_row(struct watch_output *output, const struct row *row, int64_t time_ns,
                           unsigned capture)
{
    json_t *values = json_object();
    json_t *units = json_object();
    double seconds = round((double)time_ns / NS_PER_US) / 1e6;

    for (size_t i = 0; i < output->request->count; i++) {
        const struct cell *cell = &row->cells[i];

        json_object_set_new(values, output->names[i], json_cell(output, i, cell));
        json_object_set_new(units, output->names[i],
                            json_text(signal_unit(output->request->targets[i], cell->scaling)));
    }

    json_t *json = json_pack("{sf so so sb}", "time", seconds, "values", values, "units", units,
                             "after_loss", row->after_loss);
    if (capture > 0)
        json_object_set_new(json, "capture", json_integer(capture));
    json_add_line(&output->pending, json);
}

static void write_row(void *context, const struct row *row, int64_t zero_ns, unsigned capture)
{
    struct watch_output *output = context;
    int64_t time_ns = output->unix_time ? row->time_ns : row->time_ns - zero_ns;

    if (output->json)
        write_json_row(output, row, time_ns, capture);
    else
        write_csv_row(output, row, time_ns);
}

static enum status flush(void *context, struct error *error)
{
    struct watch_output *output = context;

    if (output->pending.length == 0)
        return STATUS_OK;
    if (!file_write_all(output->fd, output->pending.data, output->pending.length)) {
        if (errno == EPIPE)
            return error_set(error, STATUS_CANCELLED, "the reader has had enough");
        error_set_errno(error, STATUS_FILE, "cannot write %s",
                        output->path ? output->path : "the output");
        if (output->path && ftruncate(output->fd, output->written) == 0)
            error_append(error, "; it ends with its last whole row");
        return error->status;
    }
    output->written += (off_t)output->pending.length;
    buffer_clear(&output->pending);
    return STATUS_OK;
}

/* One axis cannot hold two units, so a trace shows the stretch in its last one. */
static void plot_units(void *context, const char *const *units)
{
    struct chart *chart = &((struct watch_output *)context)->chart;

    for (size_t i = 0; i < chart->trace_count; i++) {
        struct chart_trace *trace = &chart->traces[i];

        if (strcmp(trace->unit, units[i]) != 0)
            series_clear(trace->series);
        text_copy(trace->unit, sizeof trace->unit, units[i]);
    }
}

static void plot_row(void *context, const struct row *row, int64_t zero_ns, unsigned capture)
{
    struct watch_output *output = context;
    struct chart *chart = &output->chart;
    bool resumes = capture != output->capture;

    output->capture = capture;

    if (chart->to_ns == 0)
        chart->from_ns = row->time_ns;
    if (chart->mark_count == 0)
        chart->zero_ns = zero_ns;
    chart->to_ns = row->time_ns + 1;
    for (size_t i = 0; i < chart->trace_count; i++) {
        if (row->after_loss || resumes)
            series_add(chart->traces[i].series, row->time_ns, NAN);
        if (row->cells[i].updated)
            series_add(chart->traces[i].series, row->time_ns, row->cells[i].number);
    }
}

static void mark_trigger(void *context, int64_t time_ns)
{
    struct watch_output *output = context;

    if (output->chart.mark_count == 0)
        output->chart.zero_ns = time_ns;
    if (output->chart.mark_count < PLOT_MARKS)
        output->marks[output->chart.mark_count++] =
            (struct chart_mark){time_ns, SEVERITY_WARNING, "trigger"};
}

static void begin_plot(struct watch_output *output)
{
    const struct watch_request *request = output->request;

    output->fd = -1;
    output->chart = (struct chart){.title = device_name(request->device),
                                   .trace_count = request->count,
                                   .marks = output->marks};
    for (size_t i = 0; i < request->count; i++)
        output->chart.traces[i] = (struct chart_trace){
            .name = output->names[i],
            .series = series_new(PLOT_POINTS),
            .digital = signal_is_digital(request->targets[i]),
        };
}

static enum status open_file(struct cli *cli, struct device *device, const char *path, int *fd,
                             struct error *error)
{
    if (replay_check_output(link_get_spec(bus_link(device_bus(device))), path, error) !=
            STATUS_OK ||
        job_confirm_replacing(cli_job(cli), path, error) != STATUS_OK)
        return error->status;
    *fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, DEFFILEMODE);
    return *fd < 0 ? error_set_errno(error, STATUS_FILE, "cannot write %s", path) : STATUS_OK;
}

enum status watch_output_open(struct cli *cli, const struct watch_request *request,
                              struct watch_output **output, struct error *error)
{
    const char *path = cli_text(cli, "output");
    bool is_plot = path && file_has_extension(path, ".svg");
    int fd = STDOUT_FILENO;

    if (path && strcmp(path, "-") == 0)
        path = NULL;
    if (is_plot && request->count > CHART_TRACES)
        return error_set(error, STATUS_INVALID, "a plot takes up to %d parameters", CHART_TRACES);
    if (path && open_file(cli, request->device, path, &fd, error) != STATUS_OK)
        return error->status;
    *output = memory_alloc(1, sizeof **output);
    **output = (struct watch_output){
        .request = request,
        .language = cli_language(cli),
        .path = path,
        .names = memory_alloc(request->count, sizeof(char *)),
        .form = cli_flag(cli, "semicolon") ? CSV_SEMICOLON : CSV_COMMA,
        .json = cli_flag(cli, "json"),
        .unix_time = cli_flag(cli, "unix-time"),
        .fd = fd,
    };
    for (size_t i = 0; i < request->count; i++)
        (*output)->names[i] = signal_name(request->targets[i]);
    if (is_plot) {
        close(fd);
        begin_plot(*output);
    }
    output_begin();
    return STATUS_OK;
}

struct watch_sink watch_output_sink(struct watch_output *output)
{
    if (output->fd < 0)
        return (struct watch_sink){plot_units, plot_row, mark_trigger, flush, output};
    return (struct watch_sink){write_units, write_row, NULL, flush, output};
}

enum status watch_output_close(struct watch_output *output, struct error *error)
{
    enum status status = STATUS_OK;

    if (output->fd < 0) {
        svg_add_chart(&output->pending, &output->chart);
        status = file_write(output->path, output->pending.data, output->pending.length,
                            FILE_REPLACE_EXISTING, error);
    } else if (output->path && close(output->fd) != 0) {
        status = error_set_errno(error, STATUS_FILE, "cannot write %s", output->path);
    }
    for (size_t i = 0; i < output->chart.trace_count; i++)
        series_free(output->chart.traces[i].series);
    for (size_t i = 0; i < output->request->count; i++)
        free(output->names[i]);
    free(output->names);
    buffer_free(&output->pending);
    free(output);
    return status;
}
