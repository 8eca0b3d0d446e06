/* Any text as a backup or a DCF. What is read must be written, and then read as the same. */
#include <string.h>

#include "jobs/diff.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct catalog *catalog;
    static const struct profile *profile;
    struct buffer text = {0};
    struct backup *first;
    struct backup *second;
    struct error error;

    if (!catalog) {
        catalog = catalog_new();
        if (catalog_get(catalog, "profiles/twk-t-series.ini", &profile, &error) != STATUS_OK)
            abort();
    }
    /* A profile's path would have it read whatever file the fuzzer happens to name. */
    if (memchr(data, '/', size) ||
        backup_parse("fuzz", data, size, catalog, profile, &first, &error) != STATUS_OK)
        return 0;
    backup_format(first, &text);
    if (backup_parse("again", text.data, text.length, catalog, first->profile, &second, &error) !=
        STATUS_OK)
        abort();

    struct diff diff = diff_make(first, second, DIFF_BOTH);
    if (diff.rows.count > 0)
        abort();
    diff_free(&diff);
    backup_free(second);
    backup_free(first);
    buffer_free(&text);
    return 0;
}
