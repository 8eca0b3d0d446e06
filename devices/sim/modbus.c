/*
 * The Modbus server, RTU or TCP, for any profile. Where the profile is the one for unknown devices,
 * every address exists.
 */
#include <string.h>

#include "base/bigendian.h"
#include "devices/sim/serial.h"
#include "devices/sim/store.h"
#include "modbus/mbap.h"
#include "modbus/rtu.h"
#include "profile/register_map.h"

enum {
    ADDRESSES = UINT16_MAX + 1
};

/* The part of one parameter that a request covers. */
struct piece {
    const struct param *param;
    size_t offset;
    size_t count;
};

static bool find_piece(struct sim_unit *unit, const struct pdu *request, size_t done,
                       struct piece *piece)
{
    size_t wanted = request->first + done;
    struct address address = {.space = layout_space(request->function), .number = (uint16_t)wanted};

    if (unit->profile->fallback[FIELDBUS_MODBUS])
        sim_define(unit, address, pdu_is_about_bits(request->function) ? TYPE_BOOL : TYPE_U16,
                   param_undescribed(address, TYPE_NONE).access);
    for (piece->offset = 0; piece->offset <= wanted && piece->offset < PDU_MOST_READ_REGISTERS;
         piece->offset++) {
        address.number = (uint16_t)(wanted - piece->offset);
        if (sim_find(unit, address, &piece->param) != SIM_OK)
            continue;

        size_t span = layout_span(piece->param);
        size_t left = request->count - done;

        if (span <= piece->offset || span > PDU_MOST_READ_REGISTERS)
            return false;
        piece->count = span - piece->offset < left ? span - piece->offset : left;
        return true;
    }
    return false;
}

static enum pdu_exception read_piece(struct sim_unit *unit, const struct piece *piece,
                                     uint16_t *cells)
{
    uint16_t whole[PDU_MOST_READ_REGISTERS] = {0};
    struct value value;
    enum sim_result result = sim_read(unit, piece->param, &value);

    if (result == SIM_OK) {
        layout_encode(piece->param, &value, whole);
        value_clear(&value);
    }
    memcpy(cells, whole + piece->offset, piece->count * sizeof *cells);
    return result == SIM_OK || result == SIM_WRITE_ONLY ? PDU_NO_EXCEPTION : PDU_DEVICE_FAILURE;
}

/* What the request does not cover stays as it is. */
static enum pdu_exception write_piece(struct sim_unit *unit, const struct piece *piece,
                                      const uint16_t *cells)
{
    uint16_t whole[PDU_MOST_READ_REGISTERS] = {0};
    struct value value = sim_value(unit, piece->param);

    layout_encode(piece->param, &value, whole);
    value_clear(&value);
    memcpy(whole + piece->offset, cells, piece->count * sizeof *cells);
    value = layout_decode(piece->param, whole);

    enum sim_result result = sim_write(unit, piece->param, &value);

    value_clear(&value);
    if (result == SIM_OK)
        return PDU_NO_EXCEPTION;
    if (sim_serial_habits(unit)->refusal)
        return sim_serial_habits(unit)->refusal(unit, piece->param, result);
    if (result == SIM_READ_ONLY)
        return PDU_ILLEGAL_ADDRESS;
    return result == SIM_WRONG_STATE || result == SIM_FAILED ? PDU_DEVICE_FAILURE
                                                             : PDU_ILLEGAL_VALUE;
}

static enum pdu_exception transfer(struct sim_unit *unit, const struct pdu *request,
                                   uint16_t *cells)
{
    const struct sim_serial_habits *habits = sim_serial_habits(unit);
    enum pdu_exception exception = PDU_NO_EXCEPTION;
    struct piece piece;

    if (habits->registers && habits->registers(unit, request, cells, &exception))
        return exception;
    /* A range with a gap is refused before any of it is written. */
    for (size_t done = 0; done < request->count; done += piece.count) {
        if (!find_piece(unit, request, done, &piece))
            return PDU_ILLEGAL_ADDRESS;
    }
    for (size_t done = 0; done < request->count && !exception; done += piece.count) {
        if (!find_piece(unit, request, done, &piece))
            return PDU_ILLEGAL_ADDRESS;
        exception = pdu_is_read(request->function) ? read_piece(unit, &piece, cells + done)
                                                   : write_piece(unit, &piece, cells + done);
    }
    return exception;
}

static enum pdu_exception check(const uint8_t *data, size_t size, struct pdu *request)
{
    static const uint16_t most[] = {
        [PDU_READ_COILS] = PDU_MOST_READ_BITS,
        [PDU_READ_DISCRETE_INPUTS] = PDU_MOST_READ_BITS,
        [PDU_READ_HOLDING_REGISTERS] = PDU_MOST_READ_REGISTERS,
        [PDU_READ_INPUT_REGISTERS] = PDU_MOST_READ_REGISTERS,
        [PDU_WRITE_COIL] = 1,
        [PDU_WRITE_REGISTER] = 1,
        [PDU_WRITE_COILS] = PDU_MOST_WRITE_BITS,
        [PDU_WRITE_REGISTERS] = PDU_MOST_WRITE_REGISTERS,
    };

    if (data[0] > PDU_WRITE_REGISTERS || most[data[0]] == 0)
        return PDU_ILLEGAL_FUNCTION;
    if (!pdu_decode(PDU_REQUEST, data, size, request) || request->count == 0 ||
        request->count > most[data[0]])
        return PDU_ILLEGAL_VALUE;
    if (data[0] == PDU_WRITE_COIL && bigendian_get16(request->data) != 0 &&
        bigendian_get16(request->data) != PDU_COIL_ON)
        return PDU_ILLEGAL_VALUE;
    return request->first + request->count > ADDRESSES ? PDU_ILLEGAL_ADDRESS : PDU_NO_EXCEPTION;
}

static void unpack(const struct pdu *request, uint16_t *cells)
{
    for (size_t i = 0; i < request->count; i++) {
        if (pdu_is_about_bits(request->function))
            cells[i] = (request->data[i / 8] & 1U << i % 8) != 0;
        else
            cells[i] = bigendian_get16(request->data + 2 * i);
    }
}

static void pack(const struct pdu *request, const uint16_t *cells, uint8_t *bytes)
{
    for (size_t i = 0; i < request->count; i++) {
        if (pdu_is_about_bits(request->function))
            bytes[i / 8] |= (uint8_t)((cells[i] != 0) << i % 8);
        else
            bigendian_put(bytes + 2 * i, 2, cells[i]);
    }
}

/* Returns the size of the reply. */
static size_t serve(struct sim_unit *unit, const uint8_t *data, size_t size, uint8_t *reply)
{
    uint16_t cells[PDU_MOST_READ_BITS] = {0};
    uint8_t bytes[PDU_MOST_BYTES] = {0};
    struct pdu pdu = {.function = data[0]};
    enum pdu_exception exception = check(data, size, &pdu);

    if (!exception && !pdu_is_read(pdu.function))
        unpack(&pdu, cells);
    if (!exception)
        exception = transfer(unit, &pdu, cells);
    if (!exception && pdu_is_read(pdu.function)) {
        pack(&pdu, cells, bytes);
        pdu.data = bytes;
        pdu.size = pdu_data_size(pdu.function, pdu.count);
    }
    pdu.exception = (uint8_t)exception;
    return pdu_encode(PDU_REPLY, &pdu, reply);
}

static void hear(struct sim_unit *unit, const uint8_t *data, size_t size)
{
    bool tcp = unit->link->kind == LINK_TCP;
    size_t header = tcp ? MBAP_HEADER_BYTES : RTU_HEADER_BYTES;
    size_t trailer = tcp ? 0 : RTU_CRC_BYTES;
    unsigned address = data[header - 1];
    bool broadcast = !tcp && address == RTU_BROADCAST;
    uint8_t reply[MBAP_MOST_BYTES];

    if (size <= header + trailer ||
        (address != unit->address && !broadcast && !(tcp && address == MBAP_DIRECT_UNIT)))
        return;
    memcpy(reply, data, header);
    size = header + serve(unit, data + header, size - header - trailer, reply + header);
    if (!broadcast)
        sim_send_bytes(unit, reply, tcp ? mbap_seal(reply, size) : rtu_seal(reply, size));
}

static enum sim_split split(const struct link_spec *link, const uint8_t *data, size_t size,
                            size_t *length)
{
    return sim_split_by(link->kind == LINK_TCP ? mbap_check : rtu_check_request, data, size,
                        length);
}

const struct sim_server sim_server_modbus = {
    .first_address = RTU_FIRST_ADDRESS,
    .last_address = RTU_LAST_ADDRESS,
    .split = split,
    .telegram = hear,
};
