/* Any text as a machine file and as a journal. A machine that is read must survive being saved. */
#include <string.h>

#include "jobs/history.h"
#include "jobs/machine.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer texts[2] = {0};
    struct history history;
    struct machine *machine;
    struct error error;

    history_parse("fuzz", data, size, &history, &error);
    history_free(&history);
    if (machine_parse("fuzz", data, size, &machine, &error) != STATUS_OK)
        return 0;
    machine_format(machine, &texts[0]);
    machine_free(machine);
    if (machine_parse("again", texts[0].data, texts[0].length, &machine, &error) != STATUS_OK)
        abort();
    machine_format(machine, &texts[1]);
    if (strcmp(buffer_text(&texts[0]), buffer_text(&texts[1])) != 0)
        abort();
    machine_free(machine);
    buffer_free(&texts[0]);
    buffer_free(&texts[1]);
    return 0;
}
