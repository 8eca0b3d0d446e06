#include "link/silence.h"

#include <inttypes.h>
#include <string.h>

#include "base/number.h"
#include "link/error_frame.h"

/* A message has no final full stop. */
static void add_sentences(struct error *error, const char *sentences)
{
    error_append(error, ". %.*s", (int)strlen(sentences) - 1, sentences);
}

static void explain_can(const struct link *link, const struct link_status *status,
                        struct error *error)
{
    const char *state_remedy = controller_state_remedy(status->controller);
    if (status->last_error.error && (status->received == 0 || state_remedy)) {
        struct buffer text = {0};
        error_frame_describe(&status->last_error, &text);
        error_append(error, "; the controller reported %" PRIu64 " error%s, last: %s",
                     status->errors, status->errors == 1 ? "" : "s", buffer_text(&text));
        buffer_free(&text);
        add_sentences(error, error_frame_remedy(&status->last_error));
    } else if (state_remedy) {
        error_append(error, "; the controller is %s", controller_state_name(status->controller));
        add_sentences(error, state_remedy);
    } else if (status->received > 0) {
        error_append(error,
                     "; the bus works (%" PRIu64 " frame%s received), so check the device's "
                     "address and power, and that it is not stopped",
                     status->received, status->received == 1 ? "" : "s");
    } else {
        error_append(error, "; nothing at all was received");
        if (status->bitrate)
            error_append(error, " at %s", number_format_bitrate(status->bitrate).text);
        error_append(error,
                     ": check the address, power, wiring, 120 ohm termination at both ends, and "
                     "the bit rate (fieldtop link -l %s --detect)",
                     link_get_spec(link)->text);
    }
}

static void explain_serial(const struct link *link, const struct link_status *status,
                           struct error *error)
{
    const struct link_spec *spec = link_get_spec(link);
    const char *lengths = spec->fieldbus == FIELDBUS_USS ? ", PKW and PZD lengths" : "";
    if (spec->kind == LINK_TCP)
        error_append(error, "; the server is connected, so check the unit address and, behind a "
                            "gateway, its serial settings");
    else if (status->received > 0)
        error_append(error,
                     "; the line works (%" PRIu64 " received, %" PRIu64 " garbled), so check the "
                     "device's address%s and power",
                     status->received, status->errors, lengths);
    else if (status->errors > 0)
        error_append(error,
                     "; only garbled bytes came back at %u baud, parity %c: check the bit rate, "
                     "parity, swapped A and B wires, termination, and for a second device at "
                     "this address",
                     status->bitrate, status->parity);
    else
        error_append(error,
                     "; nothing at all was received at %u baud, parity %c: check the address, bit "
                     "rate, parity%s, the A and B wires, termination, and the adapter's direction "
                     "control (option rs485)",
                     status->bitrate, status->parity, lengths);
}

enum status link_explain_silence(struct link *link, struct error *error)
{
    struct link_status status;
    link_get_status(link, &status);
    if (!status.up)
        error_append(error, "; %s is down: %s", link_name(link), status.problem);
    else if (link_is_passive(link))
        error_append(error, "; nothing can be asked on %s, which only listens", link_name(link));
    else if (link_get_spec(link)->fieldbus == FIELDBUS_CANOPEN)
        explain_can(link, &status, error);
    else
        explain_serial(link, &status, error);
    return error->status;
}
