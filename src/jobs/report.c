#include "jobs/report.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/version.h"
#include "jobs/html.h"
#include "jobs/report_settings.h"
#include "jobs/signal.h"
#include "jobs/svg.h"
#include "jobs/timeline.h"

struct report {
    struct buffer out;
    const struct roster *roster;
    struct timeline timeline;
    enum language language;
};

/* The class that gives a severity its colour. */
static const char *colour_of(enum severity severity)
{
    static const char *const classes[] = {
        [SEVERITY_NONE] = "none",
        [SEVERITY_INFO] = "dim",
        [SEVERITY_WARNING] = "warning",
        [SEVERITY_FAULT] = "fault",
    };

    return classes[severity];
}

static void add_verdict(struct buffer *out, const char *tag, const struct member *member)
{
    const struct checkup *checkup = member->result;
    struct buffer summary = {0};

    if (!checkup || !checkup->diagnosis.complete) {
        html_element(out, tag, "fault", "Could not be examined");
        return;
    }
    diagnosis_add_summary(&checkup->diagnosis, &summary);
    if (checkup->diff.rows.count > 0)
        buffer_printf(&summary, "; %zu difference%s from the backup", checkup->diff.rows.count,
                      text_plural(checkup->diff.rows.count));

    bool flawed =
        checkup->diagnosis.verdict == SEVERITY_NONE && member->outcome.status != STATUS_OK;
    html_element(out, tag, colour_of(flawed ? SEVERITY_WARNING : checkup->diagnosis.verdict), "%s",
                 buffer_text(&summary));
    buffer_free(&summary);
}

static void add_overview(struct report *report)
{
    struct buffer *out = &report->out;

    buffer_add_text(out, "<h2>Devices</h2>\n<table class=\"list\">\n");
    html_row(out, "th", "Name", "Kind", "Place", "Result", NULL);
    for (size_t i = 0; i < report->roster->count; i++) {
        const struct member *member = &report->roster->members[i];

        buffer_printf(out, "<tr><td><a href=\"#device-%zu\">", i + 1);
        svg_add_text(out, member->name);
        buffer_add_text(out, "</a></td>");
        html_element(out, "td", NULL, "%s", member->profile ? member->profile->name : "");
        html_element(out, "td", NULL, "%s", member->device ? device_place(member->device) : "");
        add_verdict(out, "td", member);
        buffer_add_text(out, "</tr>\n");
    }
    buffer_add_text(out, "</table>\n");
}

static void add_finding(struct buffer *out, const struct finding *finding)
{
    enum severity severity = finding_is_alarming(finding) ? finding->severity : SEVERITY_INFO;
    struct finding_line lines[FINDING_LINES];
    size_t count = finding_lines(finding, lines);
    struct buffer title = {0};

    finding_add_title(finding, &title);
    buffer_printf(out, "<div class=\"finding of-%s\">", colour_of(severity));
    html_element(out, "h4", NULL, "%s", buffer_text(&title));
    html_element(out, "p", "dim", "%s%s%s", severity_name(finding->severity),
                 finding->source ? " · " : "", finding->source ? finding->source : "");
    buffer_add_text(out, "<table>\n");
    for (size_t i = 0; i < count; i++)
        html_field(out, lines[i].label, lines[i].text);
    buffer_add_text(out, "</table></div>\n");
    buffer_free(&title);
}

static void add_diagnosis(struct buffer *out, const struct member *member,
                          const struct diagnosis *diagnosis)
{
    const struct profile *profile = device_profile(member->device);
    const struct finding *findings = diagnosis->findings.list.items;
    char *kind = string_printf("%s (%s)", profile->name, profile->id);
    char *place = string_printf("%s, address %u", link_get_spec(bus_link(member->bus))->text,
                                member->address);

    buffer_add_text(out, "<table>\n");
    html_field(out, "Profile", kind);
    html_field(out, "Link", place);
    for (size_t i = 0; i < diagnosis->facts.count; i++)
        html_field(out, diagnosis->facts.items[i].label, diagnosis->facts.items[i].text);
    buffer_add_text(out, "</table>\n");
    for (size_t i = 0; i < diagnosis->findings.list.count; i++) {
        if (i == 0 || findings[i].section != findings[i - 1].section)
            html_element(out, "h3", NULL, "%s", finding_section_title(findings[i].section));
        add_finding(out, &findings[i]);
    }
    free(kind);
    free(place);
}

static void add_plot(struct report *report, const struct member *member, struct chart chart)
{
    struct chart_mark *marks = memory_alloc(report->timeline.count, sizeof *marks);

    for (size_t i = 0; i < report->timeline.count; i++) {
        const struct event *event = &report->timeline.moments[i].event;
        struct chart_mark *mark = &marks[chart.mark_count];

        if (signal_is_fault(event) && member_is_concerned(member, event) &&
            event->time_ns >= chart.from_ns && event->time_ns < chart.to_ns) {
            *mark = (struct chart_mark){.time_ns = event->time_ns, .severity = event->severity};
            text_copy(mark->text, sizeof mark->text, event->text);
            chart.mark_count++;
        }
    }
    chart.marks = marks;
    buffer_add_text(&report->out, "<h3>Measured values</h3>\n");
    svg_add_chart(&report->out, &chart);
    free(marks);
}

static void add_device(struct report *report, size_t index)
{
    const struct member *member = &report->roster->members[index];
    const struct checkup *checkup = member->result;
    struct buffer *out = &report->out;

    buffer_printf(out, "<section id=\"device-%zu\">\n", index + 1);
    html_element(out, "h2", NULL, "%s", member->name);
    add_verdict(out, "p", member);
    if (member_failed(member))
        html_element(out, "p", NULL, "%s", member->outcome.message);
    if (checkup) {
        add_diagnosis(out, member, &checkup->diagnosis);
        if (checkup->chart.to_ns > checkup->chart.from_ns)
            add_plot(report, member, checkup->chart);
        if (checkup->settings && checkup->reference)
            report_add_differences(out, &checkup->diff, report->language);
        if (checkup->settings)
            report_add_settings(out, checkup->settings, report->language);
    }
    buffer_add_text(out, "</section>\n");
}

static bool concerns_roster(const struct event *event, const struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++) {
        if (member_is_concerned(&roster->members[i], event))
            return true;
    }
    return false;
}

static void add_events(struct report *report)
{
    struct buffer rows = {0};
    struct buffer text = {0};

    for (size_t i = 0; i < report->timeline.count; i++) {
        const struct moment *moment = &report->timeline.moments[i];
        const struct event *event = &moment->event;

        if (!concerns_roster(event, report->roster))
            continue;
        buffer_clear(&text);
        moment_add_text(moment, &text);
        html_row(&rows, "td", clock_format_local(event->time_ns).text,
                 moment_place_in_cascade(moment).text, event->source,
                 severity_name(event->severity), buffer_text(&text), NULL);
    }
    if (rows.length > 0) {
        buffer_add_text(&report->out, "<h2>Events</h2>\n<table class=\"list events\">\n");
        html_row(&report->out, "th", "Local time", "Cascade", "Source", "Severity", "Event", NULL);
        buffer_printf(&report->out, "%s</table>\n", buffer_text(&rows));
    }
    buffer_free(&rows);
    buffer_free(&text);
}

enum status report_check(const char *path, const char *against, bool whole_machine,
                         struct error *error)
{
    char *folder = file_folder(path);
    bool has_folder = file_is_folder(folder);

    free(folder);
    /* A slip must not put a page in the place of a backup or a machine file. */
    if (!file_has_extension(path, ".html") && !file_has_extension(path, ".htm"))
        return error_set(error, STATUS_INVALID, "\"%s\": a report's name ends in .html", path);
    if (!has_folder)
        return error_set(error, STATUS_FILE, "%s: its folder does not exist", path);
    if (against && !file_exists(against))
        return error_set(error, STATUS_FILE, "%s: there is no such backup", against);
    if (against && whole_machine && !file_is_folder(against))
        return error_set(error, STATUS_INVALID,
                         "%s: several devices are compared with a folder of backups", against);
    return STATUS_OK;
}

enum status report_write(const struct report_request *request, const struct roster *roster,
                         struct bench *bench, struct error *error)
{
    struct report report = {
        .roster = roster,
        .timeline = timeline_of(bench_events(bench)),
        .language = bench_get_options(bench)->language,
    };
    struct buffer *out = &report.out;
    const char *only = roster->count == 1 ? roster->members[0].name : "Machine";
    char *title = string_printf("Diagnosis: %s", request->title ? request->title : only);

    html_begin_page(out, title);
    html_element(out, "h1", NULL, "%s", title);
    html_element(out, "p", "dim", "%s · fieldtop %s", clock_format_utc(clock_now_ns()).text,
                 FIELDTOP_VERSION);
    if (request->note && *request->note)
        html_element(out, "p", NULL, "%s", request->note);
    if (roster->count > 1)
        add_overview(&report);
    for (size_t i = 0; i < roster->count; i++)
        add_device(&report, i);
    add_events(&report);
    buffer_add_text(out, "<div class=\"signatures\"><p>Tested by, date</p>"
                         "<p>Accepted by, date</p></div>\n");
    html_end_page(out);

    enum status status =
        file_write(request->path, out->data, out->length, FILE_REPLACE_EXISTING, error);
    free(title);
    buffer_free(out);
    timeline_free(&report.timeline);
    return status;
}
