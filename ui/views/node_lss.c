#include "ui/views/node_lss.h"

#include <stdlib.h>

#include "base/number.h"
#include "jobs/lss.h"
#include "ui/dialog.h"
#include "ui/task.h"

enum {
    ROW_SELECTION,
    ROW_IDENTITY,
    ROW_ADDRESS,
    ROW_BITRATE,
    ROW_COUNT,
};

struct lss_order {
    struct screen *screen;
    struct bus *bus;
    enum lss_selection first_selection;
    struct lss_request request;
    struct lss_outcome outcome;
};

static enum status run(void *context, struct job *job, struct error *error)
{
    struct lss_order *order = context;

    return lss_configure(order->bus, job, &order->request, &order->outcome, error);
}

static void done(void *context, const struct error *outcome)
{
    struct lss_order *order = context;
    struct buffer text = {0};
    struct page page = {0};

    if (order->outcome.device)
        screen_select_device(order->screen, order->outcome.device);
    if (outcome->status == STATUS_OK) {
        lss_describe(&order->request, &order->outcome, &text);
        page_add(&page, STYLE_NORMAL, "%s", buffer_text(&text));
        dialog_page(order->screen, "LSS", &page);
    }
    buffer_free(&text);
    free(order);
}

static enum status read_form(const struct answer *answer, struct lss_request *request,
                             struct error *error)
{
    const char *const *texts = answer->texts;
    int64_t address = 0;
    unsigned index = 0;

    if (request->selection != LSS_BY_ADDRESS)
        request->address = 0;
    if (request->selection == LSS_BY_IDENTITY &&
        lss_identity_parse(texts[ROW_IDENTITY], &request->identity, error) != STATUS_OK)
        return error_wrap(error, "Identity");
    if (request->selection != LSS_BY_IDENTITY && *texts[ROW_IDENTITY])
        return error_set(error, STATUS_INVALID, "to use this identity, choose the node by it");
    if (*texts[ROW_ADDRESS] && number_parse_integer(texts[ROW_ADDRESS], NODE_ID_FIRST, NODE_ID_LAST,
                                                    &address, error) != STATUS_OK)
        return error_wrap(error, "New address");
    request->new_address = (unsigned)address;
    if (*texts[ROW_BITRATE] &&
        (number_parse_bitrate(texts[ROW_BITRATE], &request->new_bitrate, error) != STATUS_OK ||
         lss_index_of_bitrate(request->new_bitrate, &index, error) != STATUS_OK))
        return error_wrap(error, "New bit rate");
    return STATUS_OK;
}

static enum status accept_form(void *context, const struct answer *answer, struct error *error)
{
    struct lss_order order = *(const struct lss_order *)context;

    order.request.selection = order.first_selection + (unsigned)answer->chosen[ROW_SELECTION];
    if (read_form(answer, &order.request, error) != STATUS_OK)
        return error->status;
    task_start(order.screen, &(struct task_spec){"LSS", TASK_MODAL | TASK_WRITES, run, done,
                                                 memory_copy(&order, sizeof order)});
    return STATUS_OK;
}

static void closed(void *context, bool accepted)
{
    (void)accepted;
    free(context);
}

void node_lss_open(struct screen *screen, struct bus *bus, struct device *device)
{
    const char *const selections[] = {
        [LSS_BY_ADDRESS] = device ? device_place(device) : "",
        [LSS_BY_IDENTITY] = "by the identity below",
        [LSS_BY_FASTSCAN] = "one without an address (Fastscan)",
    };
    struct lss_order order = {screen, bus, device ? LSS_BY_ADDRESS : LSS_BY_IDENTITY,
                              .request.address = device ? device_address(device) : 0};
    const struct form_field fields[ROW_COUNT] = {
        [ROW_SELECTION] = {"Node", FIELD_CHOICE, .hint = "Left and right choose how to find it.",
                           .choices = selections + order.first_selection,
                           .choice_count = COUNT_OF(selections) - order.first_selection},
        [ROW_IDENTITY] = {"Identity", .hint = "VENDOR:PRODUCT:REVISION:SERIAL, as on its label."},
        [ROW_ADDRESS] = {"New address", .hint = "From 1 to 127. Empty keeps it."},
        [ROW_BITRATE] = {"New bit rate",
                         .hint = "10k, 20k, 50k, 125k, 250k, 500k, 800k or 1M. Empty keeps it."},
    };

    dialog_form(screen, "Address and bit rate by LSS", NULL, fields, ROW_COUNT,
                (struct dialog_handler){accept_form, closed, memory_copy(&order, sizeof order)});
}
