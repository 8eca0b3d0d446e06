/* Any text as what is to be explained, by one profile or by all. */
#include <stdlib.h>

#include "jobs/explain.h"
#include "tests/fuzz/fuzz.h"

static void check(const struct findings *findings, enum status status)
{
    if (status == STATUS_OK && findings->list.count == 0)
        abort();
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = &findings->list.items[i];
        struct buffer title = {0};

        /* A match names its profiles, and a guess is never a success. */
        if (finding->is_part == (finding->profiles != NULL) || (i == 0 && finding->is_part) ||
            (status == STATUS_OK && finding->kind == FINDING_CLASS && !finding->is_part))
            abort();
        finding_add_title(finding, &title);
        buffer_free(&title);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct catalog *catalog;
    size_t count;

    if (!catalog)
        catalog = catalog_new();

    const struct profile *const *profiles = catalog_all(catalog, NULL, &count);
    if (count == 0)
        abort(); /* the profiles were not found */

    char *query = string_copy_span((const char *)data, size);
    struct explain_request request = {
        .query = query,
        .language = size % LANGUAGE_COUNT,
        .catalog = catalog,
        .profile = profiles[size % count],
        .only_profile = size % 3 == 0,
    };
    struct findings findings = {0};
    struct error error;

    check(&findings, explain(&request, NULL, &findings, &error));
    findings_free(&findings);
    free(query);
    return 0;
}
