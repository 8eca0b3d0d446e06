/* Any text, as a typed PDO setting or LSS identity. What is accepted must read back as printed. */
#include <stdlib.h>

#include "base/memory.h"
#include "canopen/lss.h"
#include "jobs/pdo_text.h"
#include "profile/catalog.h"
#include "tests/fuzz/fuzz.h"

static void try_setting(const struct profile *profile, enum pdo_setting setting, const char *text)
{
    struct pdo_setup setup = {.has_record = true, .cob_id = 0x181};
    struct buffer printed = {0};
    struct error error;

    if (pdo_setting_parse(profile, &setup, setting, text, &error) != STATUS_OK)
        return;
    pdo_setting_format(profile, &setup, setting, &printed);
    if (pdo_setting_parse(profile, &setup, setting, buffer_text(&printed), &error) != STATUS_OK)
        abort();
    buffer_free(&printed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct catalog *catalog;
    static const struct profile *profile;
    char *text = string_copy_span((const char *)data, size);
    struct lss_identity identity;
    struct pdo_id id;
    struct error error;

    if (!catalog) {
        catalog = catalog_new();
        if (catalog_get(catalog, "cia406", &profile, &error) != STATUS_OK)
            abort();
    }
    for (enum pdo_setting setting = 0; setting < PDO_SETTING_COUNT; setting++)
        try_setting(profile, setting, text);
    pdo_parse_name(text, &id);
    lss_identity_parse(text, &identity, &error);
    free(text);
    return 0;
}
