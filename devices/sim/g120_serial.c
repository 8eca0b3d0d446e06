/* The G120 on RS-485: process data, the registers that mirror no parameter, and the tunnel. */
#include "devices/sim/g120.h"

#include <string.h>

#include "base/bigendian.h"
#include "devices/sim/profidrive.h"

enum {
    PROCESS_REGISTERS = 2,
    TUNNEL_REGISTERS = TUNNEL_HEAD_REGISTERS + TUNNEL_DATA_REGISTERS,
    TUNNEL_HEAD = TUNNEL_FUNCTION << 8,
};

static void fail_tunnel(uint16_t *tunnel, enum tunnel_error error)
{
    memset(tunnel, 0, TUNNEL_REGISTERS * sizeof *tunnel);
    tunnel[0] = error == TUNNEL_NOT_READY ? TUNNEL_ACTIVATE : TUNNEL_DONE;
    tunnel[1] = TUNNEL_HEAD;
    tunnel[TUNNEL_HEAD_REGISTERS] = (uint16_t)error;
}

static void run_tunnel(struct sim_unit *unit)
{
    uint16_t *tunnel = g120_of(unit)->tunnel;
    uint16_t *data = tunnel + TUNNEL_HEAD_REGISTERS;
    uint8_t request[DS47_MOST_BYTES];
    uint8_t response[DS47_MOST_BYTES] = {0};
    size_t size = (uint8_t)tunnel[1];

    if (tunnel[1] >> 8 != TUNNEL_FUNCTION) {
        fail_tunnel(tunnel, TUNNEL_INVALID_FUNCTION);
        return;
    }
    for (size_t i = 0; i < TUNNEL_DATA_REGISTERS; i++)
        bigendian_put(request + 2 * i, 2, data[i]);
    size = size <= sizeof request ? profidrive_serve(unit, request, size, response) : 0;
    for (size_t i = 0; i < TUNNEL_DATA_REGISTERS; i++)
        data[i] = bigendian_get16(response + 2 * i);
    tunnel[0] = TUNNEL_DONE;
    tunnel[1] = (uint16_t)(TUNNEL_HEAD | size);
    if (size == 0)
        fail_tunnel(tunnel, TUNNEL_INVALID_LENGTH);
    g120_of(unit)->polls_to_wait = (int64_t)sim_amount(unit, "slow-answers", 0);
}

static void serve_tunnel(struct sim_unit *unit, const struct pdu *request, uint16_t *cells)
{
    struct g120 *drive = g120_of(unit);
    size_t offset = request->first - (size_t)SINAMICS_TUNNEL_CONTROL;
    size_t size = request->count * sizeof *cells;

    if (!pdu_is_read(request->function)) {
        memcpy(drive->tunnel + offset, cells, size);
        if (drive->tunnel[0] == TUNNEL_ACTIVATE)
            run_tunnel(unit);
    } else if (drive->polls_to_wait > 0) {
        uint16_t waiting[TUNNEL_REGISTERS];

        drive->polls_to_wait--;
        fail_tunnel(waiting, TUNNEL_NOT_READY);
        memcpy(cells, waiting + offset, size);
    } else {
        memcpy(cells, drive->tunnel + offset, size);
    }
}

static bool lies_within(const struct pdu *request, unsigned first, unsigned count)
{
    return request->first >= first && request->first + request->count <= first + count;
}

static void serve_commands(struct sim_unit *unit, const struct pdu *request, uint16_t *cells)
{
    for (unsigned i = 0; i < request->count; i++) {
        unsigned place = request->first + i - SINAMICS_CONTROL_WORD;

        if (pdu_is_read(request->function))
            cells[i] = (uint16_t)(int16_t)g120_get(unit, "received_word", place);
        g120_receive(unit, place, cells[i]);
    }
}

static bool serve_registers(struct sim_unit *unit, const struct pdu *request, uint16_t *cells,
                            enum pdu_exception *exception)
{
    bool reads = request->function == PDU_READ_HOLDING_REGISTERS;

    if (!reads && request->function != PDU_WRITE_REGISTER &&
        request->function != PDU_WRITE_REGISTERS) {
        *exception = PDU_ILLEGAL_FUNCTION;
    } else if (lies_within(request, SINAMICS_TUNNEL_CONTROL, TUNNEL_REGISTERS)) {
        serve_tunnel(unit, request, cells);
    } else if (lies_within(request, SINAMICS_CONTROL_WORD, PROCESS_REGISTERS)) {
        serve_commands(unit, request, cells);
    } else if (reads && lies_within(request, SINAMICS_STATUS_WORD, PROCESS_REGISTERS)) {
        for (unsigned i = 0; i < request->count; i++)
            cells[i] = g120_send(unit, request->first + i - SINAMICS_STATUS_WORD);
    } else {
        return false;
    }
    return true;
}

static enum pdu_exception refuse(struct sim_unit *unit, const struct param *param,
                                 enum sim_result result)
{
    g120_put(unit, "register_error", 0, profidrive_outcome(unit, param, result));
    return PDU_DEVICE_FAILURE;
}

static void exchange(struct sim_unit *unit, uint16_t *words, size_t count)
{
    g120_of(unit)->heard_ns = unit->now_ns;
    for (unsigned place = 0; place < count; place++)
        g120_receive(unit, place, words[place]);
    g120_tick(unit);
    for (unsigned place = 0; place < count; place++)
        words[place] = g120_send(unit, place);
}

/* These registers work by wiring a source to a constant. */
void g120_register_written(struct sim_unit *unit, const struct param *param)
{
    static const char *const sources[][2] = {
        {"40200", "digital_output_0_source"},
        {"40201", "digital_output_1_source"},
        {"40202", "digital_output_2_source"},
        {"40500", "pid_enable_source"},
    };

    for (size_t i = 0; param->address.space == SPACE_HOLDING && i < COUNT_OF(sources); i++) {
        if (sim_is(unit, param, sources[i][0]))
            g120_put(unit, sources[i][1], 0, sim_get(unit, sources[i][0]) ? G120_ALWAYS : 0);
    }
}

const struct sim_serial_habits g120_serial_habits = {
    .registers = serve_registers,
    .refusal = refuse,
    .process_data = exchange,
};
