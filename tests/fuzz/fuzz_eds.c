/* Any text as an EDS. One that opens must give an INI profile that loads. */
#include <stdio.h>

#include "profile/eds.h"
#include "profile/export.h"
#include "profile/load.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer text = {0};
    struct profile *profile;
    struct profile *exported;
    struct error error;

    if (eds_parse_profile("fuzz.eds", data, size, &profile, &error) != STATUS_OK)
        return 0;
    export_profile(profile, &text);
    if (profile_parse("fuzz.ini", text.data, text.length, &exported, NULL, &error) != STATUS_OK) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    profile_free(exported);
    profile_free(profile);
    buffer_free(&text);
    return 0;
}
