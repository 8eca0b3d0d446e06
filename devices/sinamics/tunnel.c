#include "devices/sinamics/tunnel.h"

#include "base/bigendian.h"
#include "base/clock.h"
#include "devices/sinamics/numbers.h"

enum {
    FIRST_REFERENCE = 0x80,
    REFERENCE_COUNT = 0x80,
    RESPONSE_PATIENCE_MS = 6000, /* the factory value of p2024[0], the longest processing time */
    BRIEF_POLL_REGISTERS = TUNNEL_HEAD_REGISTERS + 1, /* as far as the error code */
    CHEAP_POLL_REGISTERS = 12,
    EAGER_POLLS = 4, /* after these, the drive is at something slow */
    SLOW_POLL_MS = 20,
};

/* The registers from 40601, as far as they have been read. */
struct window {
    uint16_t registers[TUNNEL_HEAD_REGISTERS + TUNNEL_DATA_REGISTERS];
    size_t count;
};

static size_t registers_for(size_t bytes)
{
    return TUNNEL_HEAD_REGISTERS + ((bytes < DS47_MOST_BYTES ? bytes : DS47_MOST_BYTES) + 1) / 2;
}

static enum status send_request(struct tunnel *tunnel, const struct job *job,
                                struct ds47_message *request, struct error *error)
{
    request->reference = (uint8_t)(FIRST_REFERENCE + tunnel->requests++ % REFERENCE_COUNT);
    request->drive_object = TUNNEL_DRIVE_OBJECT;
    uint8_t bytes[DS47_MOST_BYTES];
    size_t size = ds47_encode_request(request, bytes);
    struct window window = {{TUNNEL_ACTIVATE, (uint16_t)(TUNNEL_FUNCTION << 8 | size)},
                            registers_for(size)};
    for (size_t i = 0; i < size / 2; i++)
        window.registers[TUNNEL_HEAD_REGISTERS + i] = bigendian_get16(bytes + 2 * i);
    struct modbus_request write = {.address = tunnel->address,
                                   .function = PDU_WRITE_REGISTERS,
                                   .first = SINAMICS_TUNNEL_CONTROL,
                                   .count = (uint16_t)window.count,
                                   .values = window.registers};
    enum status status = modbus_master_request(tunnel->master, job, &write, error);
    if (status != STATUS_ABSENT && status != STATUS_REFUSED)
        return status;
    /* It is the tunnel that is missing, not the parameter. */
    error->status = STATUS_REFUSED;
    return error_wrap(error, "the drive offers no parameter access through register 40601");
}

/* Reads the first `count` registers. A drive that is too busy for it shows nothing. */
static enum status fetch(struct tunnel *tunnel, const struct job *job, struct window *window,
                         size_t count, int timeout_ms, struct error *error)
{
    *window = (struct window){.count = count};
    struct modbus_request read = {.address = tunnel->address,
                                  .function = PDU_READ_HOLDING_REGISTERS,
                                  .first = SINAMICS_TUNNEL_CONTROL,
                                  .count = (uint16_t)count,
                                  .values = window->registers,
                                  .timeout_ms = timeout_ms};
    enum status status = modbus_master_request(tunnel->master, job, &read, error);
    if (status != STATUS_ABSENT && status != STATUS_REFUSED)
        return status;
    if (error->code == PDU_DEVICE_BUSY)
        return STATUS_OK;
    /* This is no answer about the parameter, and a change may well have been made. */
    error->status = STATUS_LINK;
    return error_wrap(error, "the drive took the request, but its response cannot be read");
}

/* Sets `ready` once the window shows the response to this request. */
static enum status inspect(const struct window *window, uint8_t reference, bool *ready,
                           struct error *error)
{
    uint16_t control = window->registers[0];
    uint8_t size = (uint8_t)window->registers[1];
    uint16_t first = window->registers[TUNNEL_HEAD_REGISTERS];
    /* The manual shows both values of the control register with an error, so the length decides. */
    if (size == 0 && first != TUNNEL_NOT_READY && first != 0) {
        error_set(error, STATUS_REFUSED, "data set 47 failed with error %u", first);
        return error_attach_code(error, "ds47_tunnel", first);
    }
    *ready = control == TUNNEL_DONE && size > 0 && first >> 8 == reference;
    return STATUS_OK;
}

/*
 * A long read that finds nothing costs as much as the response itself. So the polls that came too
 * early last time are made brief, and the one that should succeed asks for everything.
 */
static enum status await_response(struct tunnel *tunnel, const struct job *job,
                                  const struct tunnel_call *call, struct window *window,
                                  struct error *error)
{
    int patience_ms = modbus_master_timeout_ms(tunnel->master);
    patience_ms = patience_ms > RESPONSE_PATIENCE_MS ? patience_ms : RESPONSE_PATIENCE_MS;
    patience_ms = patience_ms > call->timeout_ms ? patience_ms : call->timeout_ms;
    int64_t deadline_ns = clock_after_ms(patience_ms);
    size_t whole = registers_for(call->expected_bytes);
    for (unsigned polls = 0;; polls++) {
        bool brief = polls != tunnel->early_polls && whole > CHEAP_POLL_REGISTERS;
        bool ready = false;
        if (fetch(tunnel, job, window, brief ? BRIEF_POLL_REGISTERS : whole, call->timeout_ms,
                  error) != STATUS_OK ||
            inspect(window, call->request.reference, &ready, error) != STATUS_OK)
            return error->status;
        size_t needed = registers_for((uint8_t)window->registers[1]);
        if (ready && needed > window->count &&
            (fetch(tunnel, job, window, needed, 0, error) != STATUS_OK ||
             inspect(window, call->request.reference, &ready, error) != STATUS_OK))
            return error->status;
        if (ready) {
            tunnel->early_polls = polls;
            return STATUS_OK;
        }
        if (clock_now_ns() >= deadline_ns)
            return error_set(error, STATUS_TIMEOUT,
                             "the drive took the request, but had no response ready within %d ms",
                             patience_ms);
        if (polls >= EAGER_POLLS && job_sleep_ms(job, SLOW_POLL_MS, error) != STATUS_OK)
            return error->status;
    }
}

enum status tunnel_run(struct tunnel *tunnel, const struct job *job, struct tunnel_call *call,
                       struct error *error)
{
    if (send_request(tunnel, job, &call->request, error) != STATUS_OK)
        return error->status;
    if (call->request.id == DS47_CHANGE)
        job = NULL; /* its outcome is worth waiting for */
    struct window window = {0};
    if (await_response(tunnel, job, call, &window, error) != STATUS_OK)
        return error->status;
    size_t size = (uint8_t)window.registers[1];
    for (size_t i = TUNNEL_HEAD_REGISTERS; i < registers_for(size); i++)
        bigendian_put(tunnel->response + 2 * (i - TUNNEL_HEAD_REGISTERS), 2, window.registers[i]);

    struct ds47_message *response = &call->response;
    if (!ds47_decode_response(tunnel->response, size, response) ||
        (response->id & ~DS47_FAILED) != call->request.id)
        return error_set(error, STATUS_LINK, "the drive's data set 47 response is malformed");
    /* A request that fails as a whole gets one error, however many parameters it had. */
    bool failed_whole = response->count == 1 && response->items[0].format == DS47_ERROR;
    if (response->count != call->request.count && !failed_whole)
        return error_set(error, STATUS_LINK, "the drive responded for %u parameters instead of %u",
                         response->count, call->request.count);
    return STATUS_OK;
}

enum status tunnel_refuse(unsigned number, struct error *error)
{
    error_set(error, profidrive_error_is_absence(number) ? STATUS_ABSENT : STATUS_REFUSED,
              "refused with error %02Xh", number);
    return error_attach_code(error, "ds47_error", number);
}

size_t tunnel_unpack(const uint8_t *registers, size_t size, const uint8_t **data)
{
    size_t head = TUNNEL_HEAD_REGISTERS * sizeof(uint16_t);
    if (size < head || registers[head - 2] != TUNNEL_FUNCTION || registers[head - 1] > size - head)
        return 0;
    *data = registers + head;
    return registers[head - 1];
}
