/* Any text as an INI profile. One that loads must be able to show a value of each parameter. */
#include <string.h>

#include "profile/display.h"
#include "profile/load.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer text = {0};
    struct profile *profile;
    struct scaling scaling;
    struct error error;

    /* An include would have it read whatever file the fuzzer happens to name. */
    if (memmem(data, size, "= /", strlen("= /")) || memmem(data, size, "../", strlen("../")) ||
        profile_parse("profiles/fuzz.ini", data, size, &profile, NULL, &error) != STATUS_OK)
        return 0;
    for (size_t i = 0; i < profile->param_count; i++) {
        const struct param *param = &profile->params[i];
        struct value value = value_from_bytes(param->type, data, size);

        param_scaling(param, NULL, &scaling, &error);
        param_format(param, &value, &scaling, LANGUAGE_DE, DISPLAY_FULL, &text);
        value_clear(&value);
        if (param_parse(param, buffer_text(&text), &scaling, 1, &value, &error) == STATUS_OK)
            value_clear(&value);
        buffer_clear(&text);
    }
    buffer_free(&text);
    profile_free(profile);
    return 0;
}
