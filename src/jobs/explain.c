/* Tries each reading of a query on each profile, and merges what they have in common. */
#include "jobs/explain.h"

#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "device/traffic.h"
#include "jobs/explain_search.h"

enum {
    LONGEST_CODE_BYTES = 4
};

struct profile_list {
    ARRAY_OF(const struct profile *) all;
};

typedef void reading_of_query(struct lookup *lookup);

static bool same_text(const char *left, const char *right)
{
    return left && right ? strcmp(left, right) == 0 : left == right;
}

static bool same_finding(const struct finding *left, const struct finding *right)
{
    return left->is_part == right->is_part && same_text(left->text, right->text) &&
           same_text(left->code, right->code) && same_text(left->source, right->source) &&
           same_text(left->detail, right->detail) && same_text(left->remedy, right->remedy);
}

static struct finding *find_same_match(const struct lookup *lookup)
{
    struct finding *items = lookup->findings->list.items;
    size_t length = lookup->findings->list.count - lookup->settled;

    for (size_t start = 0; start + length <= lookup->settled; start++) {
        size_t same = 0;

        while (same < length && same_finding(&items[start + same], &items[lookup->settled + same]))
            same++;
        if (same == length && !items[start + length].is_part)
            return &items[start];
    }
    return NULL;
}

static bool lists(const char *list, const char *name)
{
    size_t length = strlen(name);

    for (const char *at = list; *name && (at = strstr(at, name)); at++) {
        if ((at == list || at[-1] == ' ') && (at[length] == ',' || at[length] == '\0'))
            return true;
    }
    return false;
}

void lookup_end_match(struct lookup *lookup)
{
    struct findings *findings = lookup->findings;
    const char *id = lookup->profile->id;

    for (size_t i = lookup->settled + 1; i < findings->list.count; i++)
        findings->list.items[i].is_part = true;

    struct finding *same = find_same_match(lookup);
    if (same) {
        if (!lists(same->profiles, id))
            same->profiles = arena_printf(&findings->arena, "%s, %s", same->profiles, id);
    } else if (lookup->match_count == LIMIT_EXPLAIN_MATCHES) {
        lookup->cut_short = true;
    } else {
        findings->list.items[lookup->settled].profiles = id;
        lookup->settled = findings->list.count;
        lookup->match_count++;
    }
    findings->list.count = lookup->settled;
}

static void lookup_frame(struct lookup *lookup)
{
    struct traffic *traffic = traffic_new(&(struct traffic_options){
        .profile = lookup->profile,
        .catalog = lookup->request->catalog,
        .language = lookup->request->language,
    });
    const struct traffic_line *line = traffic_decode_text(traffic, lookup->query);

    if (line) {
        struct arena *arena = &lookup->findings->arena;
        struct finding *finding = findings_add(lookup->findings, FINDING_FRAME, line->severity,
                                               "%s", buffer_text(&line->text));

        finding->source = line->address == TRAFFIC_NO_ADDRESS
                              ? line->service
                              : arena_printf(arena, "%s %s address %d", line->service,
                                             line->from_device ? "from" : "to", line->address);
        finding->remedy = line->remedy ? arena_string(arena, line->remedy) : NULL;
        if (strcmp(line->service, "unknown") == 0)
            error_set(&lookup->problem, STATUS_FINDINGS, "no known service uses this identifier");
        lookup_end_match(lookup);
    }
    traffic_free(traffic);
}

/* True if there is a match by now. */
static bool try_reading(struct lookup *lookup, const struct profile_list *profiles,
                        reading_of_query *reading)
{
    for (size_t i = 0; i < profiles->all.count; i++) {
        lookup->profile = profiles->all.items[i];
        reading(lookup);
    }
    return lookup->match_count > 0;
}

/* Where some profile knows the remedy for a frame, those that do not have nothing to add. */
static void explain_frame(struct lookup *lookup, const struct profile_list *profiles)
{
    struct finding *items;
    size_t kept = 0;

    if (!try_reading(lookup, profiles, lookup_frame))
        return;
    items = lookup->findings->list.items;
    for (size_t i = 0; i < lookup->settled; i++) {
        if (items[i].remedy)
            items[kept++] = items[i];
    }
    if (kept > 0)
        lookup->findings->list.count = lookup->settled = lookup->match_count = kept;
}

static bool is_telegram(const char *query)
{
    struct buffer bytes = {0};
    bool is_hex = text_parse_hex(query, &bytes);
    size_t size = bytes.length;

    buffer_free(&bytes);
    return is_hex && size > LONGEST_CODE_BYTES;
}

static enum status explain_value(struct lookup *lookup, const struct profile_list *profiles)
{
    if (!try_reading(lookup, profiles, lookup_value) && lookup->problem.status == STATUS_OK)
        error_set(&lookup->problem, STATUS_FINDINGS,
                  "no such parameter is known: `fieldtop list -p PROFILE` lists them");
    return lookup->problem.status;
}

static enum status explain_other(struct lookup *lookup, const struct profile_list *profiles)
{
    struct error *problem = &lookup->problem;
    struct typed_code code;

    try_reading(lookup, profiles, lookup_code_as_written);
    try_reading(lookup, profiles, lookup_code_by_number);

    bool is_code = typed_code_parse(lookup->query, &code);
    if (lookup->match_count == 0)
        explain_frame(lookup, profiles);
    if (try_reading(lookup, profiles, lookup_parameter))
        return problem->status;
    if (is_code) {
        try_reading(lookup, profiles, lookup_class);
        return error_set(problem, STATUS_FINDINGS,
                         "unknown code: no table lists it, so look it up in the device's manual");
    }
    if (is_telegram(lookup->query))
        return error_set(problem, STATUS_FINDINGS,
                         "no Modbus or USS telegram: its checksum or its length is wrong");
    if (strchr(lookup->query, '#'))
        return error_set(problem, STATUS_INVALID,
                         "no CAN frame: write 3 or 8 hex digits, #, and up to 8 bytes, as in "
                         "081#00FF81");
    try_reading(lookup, profiles, lookup_words_in_errors);
    try_reading(lookup, profiles, lookup_words_in_bits);
    if (try_reading(lookup, profiles, lookup_words_in_parameters) ||
        try_reading(lookup, profiles, lookup_words_in_remedies))
        return STATUS_OK;
    return error_set(problem, STATUS_FINDINGS, "nothing found: try fewer or other words");
}

static struct profile_list list_profiles(const struct explain_request *request, struct job *job)
{
    struct profile_list profiles = {0};
    size_t count = 0;
    const struct profile *const *all =
        request->only_profile ? NULL : catalog_all(request->catalog, job, &count);

    if (request->profile)
        *ARRAY_PUSH(&profiles.all) = request->profile;
    for (size_t i = 0; i < count; i++) {
        if (all[i] != request->profile)
            *ARRAY_PUSH(&profiles.all) = all[i];
    }
    return profiles;
}

enum status explain(const struct explain_request *request, struct job *job,
                    struct findings *findings, struct error *error)
{
    if (strlen(request->query) > LIMIT_EXPLAIN_BYTES)
        return error_set(error, STATUS_INVALID, "the text to explain is longer than %d bytes",
                         LIMIT_EXPLAIN_BYTES);

    struct lookup lookup = {
        .request = request,
        .query = text_trim(arena_string(&findings->arena, request->query)),
        .findings = findings,
    };
    if (*lookup.query == '\0')
        return error_set(error, STATUS_INVALID, "give a code, PARAM=VALUE, a frame or words");

    struct profile_list profiles = list_profiles(request, job);
    enum status status = strchr(lookup.query, '=') ? explain_value(&lookup, &profiles)
                                                   : explain_other(&lookup, &profiles);
    free(profiles.all.items);
    if (lookup.cut_short)
        job_note(job, SEVERITY_WARNING, "only the first %d matches are shown: add a word",
                 LIMIT_EXPLAIN_MATCHES);
    if (status == STATUS_OK)
        return STATUS_OK;
    *error = lookup.problem;
    return error_wrap(error, "%.80s", lookup.query);
}
