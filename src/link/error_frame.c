#include "link/error_frame.h"

#include <linux/can.h>
#include <linux/can/error.h>

#include "base/memory.h"

enum {
    CLASS_COUNTERS = 0x200, /* CAN_ERR_CNT, which headers before Linux 6.0 lack */
    WARNING_BITS = CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING,
    PASSIVE_BITS = CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE,
    CAN_H_BITS = 0x0F,
    CAN_L_BITS = 0xF0,
};

static const char remedy_bus_off[] =
    "The controller left the bus after too many failed transmissions. Check the bit rate, and for "
    "a short or swapped CAN_H and CAN_L. Then restart the link.";
static const char remedy_acknowledge[] =
    "No other node hears us. Check that one is powered and at this bit rate, the wiring, and the "
    "termination: 60 ohm between CAN_H and CAN_L with the power off.";
static const char remedy_garbled[] =
    "If nothing gets through, the bit rate is wrong: detect it. If only some frames fail, check "
    "the termination (120 ohm at both ends), long stubs, the shield and the ground.";
static const char remedy_bit[] =
    "The bus did not carry the bit that was sent. Check for a short, missing termination, an "
    "unpowered transceiver, or two nodes with the same address.";
static const char remedy_errors[] =
    "Errors are piling up. Check the bit rate, the termination (120 ohm at both ends), and that "
    "another node is there to acknowledge.";
static const char remedy_wiring[] = "Check CAN_H and CAN_L for a break or a short.";
static const char remedy_overflow[] =
    "Frames came faster than the adapter passed them on. Lower the PDO rates, or use a faster "
    "adapter.";

/* The worst come first. A row holds if its class is set, and one of `bits` where it names any. */
static const struct finding {
    uint32_t class;
    uint8_t byte;
    uint8_t bits;
    enum severity severity;
    enum controller_state state;
    const char *text;
    const char *remedy;
} findings[] = {
    {CAN_ERR_BUSOFF, 0, 0, SEVERITY_FAULT, CONTROLLER_BUS_OFF, "bus-off", remedy_bus_off},
    {CAN_ERR_TRX, ERROR_BYTE_TRANSCEIVER, CAN_H_BITS, SEVERITY_FAULT, 0, "CAN_H is open or shorted",
     remedy_wiring},
    {CAN_ERR_TRX, ERROR_BYTE_TRANSCEIVER, CAN_L_BITS, SEVERITY_FAULT, 0, "CAN_L is open or shorted",
     remedy_wiring},
    {CAN_ERR_ACK, 0, 0, SEVERITY_WARNING, 0, "no acknowledge", remedy_acknowledge},
    {CAN_ERR_TX_TIMEOUT, 0, 0, SEVERITY_WARNING, 0, "transmission timed out", remedy_acknowledge},
    {CAN_ERR_PROT, ERROR_BYTE_VIOLATION, CAN_ERR_PROT_STUFF, SEVERITY_WARNING, 0, "stuff error",
     remedy_garbled},
    {CAN_ERR_PROT, ERROR_BYTE_VIOLATION, CAN_ERR_PROT_FORM, SEVERITY_WARNING, 0, "form error",
     remedy_garbled},
    {CAN_ERR_PROT, ERROR_BYTE_VIOLATION, CAN_ERR_PROT_BIT | CAN_ERR_PROT_BIT0 | CAN_ERR_PROT_BIT1,
     SEVERITY_WARNING, 0, "bit error", remedy_bit},
    {CAN_ERR_PROT, ERROR_BYTE_VIOLATION, CAN_ERR_PROT_OVERLOAD, SEVERITY_WARNING, 0,
     "overload frame", remedy_garbled},
    {CAN_ERR_CRTL, ERROR_BYTE_CONTROLLER, PASSIVE_BITS, SEVERITY_FAULT, CONTROLLER_PASSIVE,
     "controller is error-passive", remedy_errors},
    {CAN_ERR_CRTL, ERROR_BYTE_CONTROLLER, WARNING_BITS, SEVERITY_WARNING, CONTROLLER_WARNING,
     "controller reached its warning level", remedy_errors},
    {CAN_ERR_CRTL, ERROR_BYTE_CONTROLLER, CAN_ERR_CRTL_RX_OVERFLOW, SEVERITY_WARNING, 0,
     "receive buffer overflowed", remedy_overflow},
    {CAN_ERR_CRTL, ERROR_BYTE_CONTROLLER, CAN_ERR_CRTL_TX_OVERFLOW, SEVERITY_WARNING, 0,
     "transmit buffer overflowed", remedy_acknowledge},
    {CAN_ERR_LOSTARB, 0, 0, SEVERITY_INFO, 0, "arbitration lost", NULL},
    {CAN_ERR_RESTARTED, 0, 0, SEVERITY_INFO, CONTROLLER_ACTIVE, "controller restarted", NULL},
    {CAN_ERR_CRTL, ERROR_BYTE_CONTROLLER, CAN_ERR_CRTL_ACTIVE, SEVERITY_INFO, CONTROLLER_ACTIVE,
     "controller is error-active again", NULL},
};

static const struct finding unspecified = {
    .severity = SEVERITY_WARNING, .text = "bus error", .remedy = remedy_garbled};

static const char *const locations[] = {
    [CAN_ERR_PROT_LOC_SOF] = "start of frame",
    [CAN_ERR_PROT_LOC_ID28_21] = "identifier",
    [CAN_ERR_PROT_LOC_ID20_18] = "identifier",
    [CAN_ERR_PROT_LOC_ID17_13] = "identifier",
    [CAN_ERR_PROT_LOC_ID12_05] = "identifier",
    [CAN_ERR_PROT_LOC_ID04_00] = "identifier",
    [CAN_ERR_PROT_LOC_SRTR] = "control field",
    [CAN_ERR_PROT_LOC_IDE] = "control field",
    [CAN_ERR_PROT_LOC_RTR] = "control field",
    [CAN_ERR_PROT_LOC_RES1] = "control field",
    [CAN_ERR_PROT_LOC_RES0] = "control field",
    [CAN_ERR_PROT_LOC_DLC] = "length code",
    [CAN_ERR_PROT_LOC_DATA] = "data",
    [CAN_ERR_PROT_LOC_CRC_SEQ] = "CRC",
    [CAN_ERR_PROT_LOC_CRC_DEL] = "CRC delimiter",
    [CAN_ERR_PROT_LOC_ACK] = "acknowledge slot",
    [CAN_ERR_PROT_LOC_ACK_DEL] = "acknowledge delimiter",
    [CAN_ERR_PROT_LOC_EOF] = "end of frame",
    [CAN_ERR_PROT_LOC_INTERM] = "intermission",
};

static const struct {
    const char *name;
    const char *remedy;
} states[] = {
    [CONTROLLER_UNKNOWN] = {"unknown", NULL},
    [CONTROLLER_ACTIVE] = {"error-active", NULL},
    [CONTROLLER_WARNING] = {"error-warning", remedy_errors},
    [CONTROLLER_PASSIVE] = {"error-passive", remedy_errors},
    [CONTROLLER_BUS_OFF] = {"bus-off", remedy_bus_off},
    [CONTROLLER_STOPPED] = {"stopped", "The interface is down. Bring it up with a bit rate."},
};

static bool holds(const struct finding *finding, const struct frame *frame)
{
    /* Many drivers report a missing acknowledge only as a violation in its slot. */
    if (finding->class == CAN_ERR_ACK && (frame->id & CAN_ERR_PROT) &&
        frame->data[ERROR_BYTE_LOCATION] == CAN_ERR_PROT_LOC_ACK)
        return true;
    return (frame->id & finding->class) &&
           (finding->bits == 0 || (frame->data[finding->byte] & finding->bits));
}

static const struct finding *worst_finding(const struct frame *frame)
{
    for (size_t i = 0; i < COUNT_OF(findings); i++) {
        if (holds(&findings[i], frame))
            return &findings[i];
    }
    return &unspecified;
}

void error_frame_describe(const struct frame *frame, struct buffer *out)
{
    const struct finding *worst = worst_finding(frame);
    buffer_add_text(out, worst->text);
    for (size_t i = 0; i < COUNT_OF(findings); i++) {
        if (&findings[i] != worst && holds(&findings[i], frame))
            buffer_printf(out, "; %s", findings[i].text);
    }
    uint8_t location = frame->data[ERROR_BYTE_LOCATION];
    if ((frame->id & CAN_ERR_PROT) && location < COUNT_OF(locations) && locations[location])
        buffer_printf(out, " (in the %s)", locations[location]);
}

const char *error_frame_remedy(const struct frame *frame)
{
    return worst_finding(frame)->remedy;
}

enum severity error_frame_severity(const struct frame *frame)
{
    return worst_finding(frame)->severity;
}

bool error_frame_is_overrun(const struct frame *frame)
{
    return frame->error && (frame->id & CAN_ERR_CRTL) &&
           (frame->data[ERROR_BYTE_CONTROLLER] & CAN_ERR_CRTL_RX_OVERFLOW);
}

void error_frame_update_status(const struct frame *frame, struct link_status *status)
{
    if (error_frame_severity(frame) > SEVERITY_INFO) {
        status->errors++;
        status->last_error = *frame;
    }
    if (frame->id & CLASS_COUNTERS) {
        status->transmit_errors = frame->data[ERROR_BYTE_TRANSMIT_ERRORS];
        status->receive_errors = frame->data[ERROR_BYTE_RECEIVE_ERRORS];
    }
    for (size_t i = 0; i < COUNT_OF(findings); i++) {
        if (findings[i].state != CONTROLLER_UNKNOWN && holds(&findings[i], frame)) {
            status->controller = findings[i].state;
            return;
        }
    }
}

const char *controller_state_name(enum controller_state state)
{
    return states[state].name;
}

const char *controller_state_remedy(enum controller_state state)
{
    return states[state].remedy;
}
