/* Any bytes as an INI file, in any encoding. What was read must survive being written again. */
#include <string.h>

#include "base/ini.h"
#include "tests/fuzz/fuzz.h"

static void check_round_trip(const char *value)
{
    struct buffer text = {0};
    struct error error;
    struct ini again;

    ini_write_section(&text, "section", NULL);
    ini_write_entry(&text, "key", value, "a comment");
    if (ini_parse("again.ini", text.data, text.length, &again, NULL, &error) != STATUS_OK ||
        strcmp(again.sections[0].entries[0].value, value) != 0)
        abort();
    ini_free(&again);
    buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct problems problems = {0};
    struct error error;
    struct ini ini;

    if (ini_parse("fuzz.ini", data, size, &ini, &problems, &error) == STATUS_OK) {
        if (ini.count > 0 && ini.sections[0].count > 0)
            check_round_trip(ini.sections[0].entries[0].value);
        ini_free(&ini);
    }
    problems_free(&problems);
    return 0;
}
