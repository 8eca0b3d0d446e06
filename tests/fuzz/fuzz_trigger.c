/* Any condition of a trigger is refused, or is written out in a form that reads back. */
#include <assert.h>
#include <stdlib.h>

#include "base/memory.h"
#include "jobs/trigger.h"
#include "tests/fuzz/fuzz.h"

static bool parse(char *text, struct target target, struct trigger *trigger)
{
    const struct scaling scaling = {.known = true, .factor = 1, .decimals = -1, .unit = "Nm"};
    enum trigger_kind kind;
    const char *signal;
    const char *level;
    struct error error;

    return trigger_split(text, &signal, &kind, &level, &error) == STATUS_OK &&
           trigger_make(kind, level, target, &scaling, trigger, &error) == STATUS_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct param param = param_undescribed((struct address){0}, size % 2 ? TYPE_I32 : TYPE_BOOL);
    struct target target = {&param, NULL};
    char *text = string_copy_span((const char *)data, size);
    struct buffer written = {0};
    struct trigger trigger;
    struct trigger again;

    param.name = "torque";
    if (parse(text, target, &trigger) && trigger.kind != TRIGGER_FAULT) {
        trigger_format(&trigger, target, &written);

        bool reads_back = parse(written.data, target, &again);
        assert(reads_back && again.kind == trigger.kind && again.level == trigger.level);
    }
    buffer_free(&written);
    free(text);
    return 0;
}
