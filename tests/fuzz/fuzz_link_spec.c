/* Any text, as a link and as a traffic filter. A link that is rewritten must mean the same. */
#include <stdlib.h>
#include <string.h>

#include "jobs/trace_filter.h"
#include "link/spec.h"
#include "tests/fuzz/fuzz.h"

enum {
    ROOM_FOR_DEFAULTS = 64
};

static void check_rewriting(struct link_spec *spec)
{
    struct link_spec again;
    struct error error;

    link_spec_rewrite(spec);
    if (link_spec_parse(spec->text, &again, &error) != STATUS_OK || again.kind != spec->kind ||
        again.fieldbus != spec->fieldbus || again.bitrate != spec->bitrate ||
        again.port != spec->port || again.listen_only != spec->listen_only ||
        strcmp(again.target, spec->target) != 0)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = string_copy_span((const char *)data, size);
    struct trace_filter filter = {0};
    struct link_spec spec;
    struct error error;

    if (link_spec_parse(text, &spec, &error) == STATUS_OK &&
        size < LINK_TEXT_SIZE - ROOM_FOR_DEFAULTS)
        check_rewriting(&spec);
    if (trace_filter_add(&filter, text, &error) == STATUS_OK)
        trace_filter_passes(
            &filter, &(struct filter_subject){&(struct frame){0}, 1, "sdo", SEVERITY_NONE, text});
    free(text);
    return 0;
}
