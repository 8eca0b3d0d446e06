/* fieldtop diagnose: says what is wrong with a device or a machine, and what to do about it. */
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/limits.h"
#include "cli/commands.h"
#include "cli/findings.h"
#include "cli/fleet.h"
#include "jobs/report.h"
#include "jobs/timeline.h"

enum {
    INDENT = 2
};

static void print_diagnosis(const struct member *member, const struct checkup *checkup)
{
    const struct diagnosis *diagnosis = &checkup->diagnosis;
    const struct finding *findings = diagnosis->findings.list.items;
    struct buffer summary = {0};

    diagnosis_add_summary(diagnosis, &summary);
    output_paragraph(0, "%s at %s: %s", member->name, device_place(member->device),
                     buffer_text(&summary));
    buffer_free(&summary);
    for (size_t i = 0; i < diagnosis->findings.list.count; i++) {
        if (i == 0 || findings[i].section != findings[i - 1].section)
            printf("\n%s\n", finding_section_title(findings[i].section));
        print_finding(&findings[i], INDENT);
    }
    puts("\nDevice and bus");
    for (size_t i = 0; i < diagnosis->facts.count; i++)
        output_paragraph(INDENT, "%s: %s", diagnosis->facts.items[i].label,
                         diagnosis->facts.items[i].text);
    if (checkup->settings && checkup->reference)
        output_paragraph(INDENT, "Differences from %s: %zu", checkup->reference->path,
                         checkup->diff.rows.count);
}

static void print_events(const struct timeline *timeline)
{
    struct table table = {0};
    struct buffer text = {0};

    if (timeline->count > 0)
        puts("\nEvents");
    for (size_t i = 0; i < timeline->count; i++) {
        const struct moment *moment = &timeline->moments[i];

        buffer_clear(&text);
        moment_add_text(moment, &text);
        table_cell(&table, "%*s%s", INDENT, "", clock_format_local(moment->event.time_ns).text);
        table_cell(&table, "%s", moment_place_in_cascade(moment).text);
        table_cell(&table, "%s", moment->event.source);
        table_cell(&table, "%s", buffer_text(&text));
        table_end_row(&table);
    }
    table_print(&table);
    buffer_free(&text);
}

static json_t *json_events(const struct timeline *timeline, const struct member *member)
{
    json_t *events = json_array();

    for (size_t i = 0; i < timeline->count; i++) {
        const struct event *event = &timeline->moments[i].event;

        if (member_is_concerned(member, event))
            json_array_append_new(
                events,
                json_pack("{so ss so so sI sb}", "time",
                          json_number((double)event->time_ns / NS_PER_S), "severity",
                          severity_name(event->severity), "text", json_text(event->text), "remedy",
                          json_text(*event->remedy ? event->remedy : NULL), "count",
                          (json_int_t)event->count, "first", timeline->moments[i].is_first));
    }
    return events;
}

static json_t *json_diagnosis(const struct member *member, const struct diagnosis *diagnosis,
                              const struct timeline *timeline)
{
    json_t *findings = json_array();
    json_t *facts = json_array();

    for (size_t i = 0; i < diagnosis->findings.list.count; i++) {
        const struct finding *finding = &diagnosis->findings.list.items[i];
        json_t *object = json_finding(finding);

        json_object_set_new(object, "section", json_text(finding_section_name(finding->section)));
        json_array_append_new(findings, object);
    }
    for (size_t i = 0; i < diagnosis->facts.count; i++)
        json_array_append_new(facts, json_pack("{ss so}", "label", diagnosis->facts.items[i].label,
                                               "text", json_text(diagnosis->facts.items[i].text)));
    return json_pack("{so so si so sb so so so}", "device", json_text(member->name), "link",
                     json_text(bus_name(member->bus)), "address", (int)member->address, "profile",
                     json_text(device_profile(member->device)->id), "healthy",
                     diagnosis->verdict == SEVERITY_NONE, "findings", findings, "facts", facts,
                     "events", json_events(timeline, member));
}

/* Without a time of listening, the events would only repeat the findings. */
static void print_results(struct cli *cli, const struct roster *roster, bool listened)
{
    struct timeline timeline = timeline_of(bench_events(cli_bench(cli)));
    bool printed = false;

    output_begin();
    for (size_t i = 0; i < roster->count; i++) {
        const struct member *member = &roster->members[i];
        const struct checkup *checkup = member->result;

        if (!checkup || checkup->diagnosis.facts.count == 0)
            continue;
        listened |= link_is_passive(bus_link(member->bus));
        if (cli_flag(cli, "json")) {
            output_json(json_diagnosis(member, &checkup->diagnosis, &timeline));
            continue;
        }
        fputs(printed ? "\n\n" : "", stdout);
        print_diagnosis(member, checkup);
        printed = true;
    }
    if (printed && listened)
        print_events(&timeline);
    timeline_free(&timeline);
}

static enum status write_report(struct cli *cli, const struct roster *roster, struct error *error)
{
    struct report_request request = {cli_text(cli, "report"), NULL, cli_text(cli, "note")};
    struct machine *machine = NULL;

    if (cli_is_whole_machine(cli) && cli_machine(cli, &machine, error) != STATUS_OK)
        return error->status;
    if (machine)
        request.title = machine->name ? machine->name : file_base_name(machine->path);

    enum status status = report_write(&request, roster, cli_bench(cli), error);
    if (status == STATUS_OK)
        job_note(cli_job(cli), SEVERITY_INFO, "Wrote %s.", request.path);
    if (machine)
        machine_free(machine);
    return status;
}

static enum status read_options(struct cli *cli, struct checkup_request *request,
                                struct error *error)
{
    request->for_report = cli_flag(cli, "report");
    request->against = cli_text(cli, "against");
    request->seconds = request->for_report ? REPORT_USUAL_SECONDS : 0;
    if (!request->for_report && (request->against || cli_flag(cli, "note")))
        return error_set(error, STATUS_INVALID,
                         "--against and --note go into a report: add --report FILE.html");
    if (request->for_report && report_check(cli_text(cli, "report"), request->against,
                                            cli_is_whole_machine(cli), error) != STATUS_OK)
        return error->status;
    return cli_number(cli, "duration", 0, LIMIT_LISTENING_S, &request->seconds, error);
}

static enum status run(struct cli *cli, struct error *error)
{
    struct checkup_request request;
    struct roster roster;

    cli_mute_events(cli);
    if (read_options(cli, &request, error) != STATUS_OK ||
        cli_roster(cli, &roster, error) != STATUS_OK)
        return error->status;
    checkups_run(&roster, cli_job(cli), &request);

    enum status status = job_check(cli_job(cli), error);
    if (status == STATUS_OK)
        print_results(cli, &roster, request.seconds > 0);
    fflush(stdout);
    if (status == STATUS_OK && request.for_report)
        status = write_report(cli, &roster, error);
    if (status == STATUS_OK)
        status = cli_roster_status(cli, &roster, error);
    checkups_free(&roster);
    return status;
}

const struct command command_diagnose = {
    .name = "diagnose",
    .usage = "DEVICE [--report FILE.html [--against BACKUP]]",
    .summary = "Say what is wrong, and what to do about it",
    .description = "Reads the status words, fault buffers and error history, checks the settings\n"
                   "and tests the bus. Active faults come first, each with its remedy. Nothing is\n"
                   "written, and nothing acknowledged. With -m and without -d, it examines the\n"
                   "whole machine. The exit code is 1 for an active fault or warning.\n",
    .examples = "fieldtop diagnose -l can0 -a 110\n"
                "fieldtop diagnose -l sim:twk-t-series@1+sensor-error -a 1\n"
                "fieldtop diagnose -m bench.ini --duration 60\n"
                "fieldtop diagnose -m bench.ini --report acceptance.html --against backups/\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"duration", 0, "S", "first listen for so many seconds, and list the events"},
            {"report", 0, "FILE", "also write an HTML page, with settings and plots"},
            {"against", 0, "BACKUP", "add the differences from this backup, or folder of them"},
            {"note", 0, "TEXT", "a line for the top of the report"},
            {0},
        },
    .run = run,
};
