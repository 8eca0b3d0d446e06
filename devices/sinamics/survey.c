#include "devices/sinamics/survey.h"

#include <math.h>

enum parameter {
    ACTIVE_COMMAND_SET = 50,
    ACTIVE_DRIVE_SET = 51,
    ON_SOURCE = 840,
    SETPOINT_SOURCE = 1070,
    MINIMUM_SPEED = 1080,
    MAXIMUM_SPEED = 1082,
    AUTOMATIC_RESTART = 1210,
    MOTOR_IDENTIFICATION = 1900,
    REFERENCE_SPEED = 2000,
    RECEIVED_WORDS = 2050,
    RECEIVED_CONTROL_BITS = 2090,
    MESSAGE_NUMBERS = 2118, /* p2119 has the type that each is given */
    CAN_SETPOINT = 8792,
    CAN_CONTROL_BITS = 8795,
};

enum {
    SOURCE_NUMBER_SHIFT = 16,
    SOURCE_INDEX_MASK = 0x3FF,
    SERIAL_SETPOINT_WORD = 1,
    RESTART_AFTER_FAULT = 6, /* the last digit of p1210: 6, 16 and 26 */
    MESSAGE_ENTRIES = 20,
    MESSAGE_IS_FAULT = 1,
    SERIAL_WATCHDOG_FAULT = 1910,
    CAN_WATCHDOG_FAULT = 8700,
};

struct survey {
    struct device *device;
    struct job *job;
    bool on_can;
    struct error *error;
    bool failed; /* `error` says why; nothing more is read */
};

static const struct param *find(struct survey *survey, uint16_t number, unsigned index,
                                enum value_type type)
{
    struct address address = {.space = SPACE_PARAMETER, .number = number, .index = (uint16_t)index};
    const struct param *param = NULL;

    survey->failed =
        survey->failed || device_resolve_address(survey->device, survey->job, address, type, &param,
                                                 survey->error) != STATUS_OK;
    return survey->failed ? NULL : param;
}

/* `otherwise` is for a parameter that this drive does not have. */
static double fetch(struct survey *survey, uint16_t number, unsigned index, enum value_type type,
                    double otherwise)
{
    const struct param *param = find(survey, number, index, type);
    struct value value = {0};

    if (!param)
        return otherwise;
    enum status status = device_read(survey->device, survey->job, param, &value, survey->error);
    double result = status == STATUS_OK ? value_double(&value) : otherwise;
    value_clear(&value);
    survey->failed = status != STATUS_OK && status != STATUS_ABSENT;
    return result;
}

static void refuse(struct survey *survey, const char *reason)
{
    if (!survey->failed)
        error_set(survey->error, STATUS_INVALID, "control is refused, because %s", reason);
    survey->failed = true;
}

/* Rewiring is left to the user: giving ON back to a terminal that is high would start the motor. */
static void check_wiring(struct survey *survey)
{
    unsigned set = (unsigned)fetch(survey, ACTIVE_COMMAND_SET, 0, TYPE_U8, 0);
    uint32_t on = (uint32_t)fetch(survey, ON_SOURCE, set, TYPE_U32, 0);
    uint32_t setpoint = (uint32_t)fetch(survey, SETPOINT_SOURCE, set, TYPE_U32, 0);
    unsigned on_number = on >> SOURCE_NUMBER_SHIFT;
    unsigned setpoint_number = setpoint >> SOURCE_NUMBER_SHIFT;

    bool on_by_bus =
        (on & SOURCE_INDEX_MASK) == 0 &&
        (on_number == RECEIVED_CONTROL_BITS || (survey->on_can && on_number == CAN_CONTROL_BITS));
    bool setpoint_by_bus =
        survey->on_can ? setpoint_number == RECEIVED_WORDS || setpoint_number == CAN_SETPOINT
                       : setpoint_number == RECEIVED_WORDS &&
                             (setpoint & SOURCE_INDEX_MASK) == SERIAL_SETPOINT_WORD;
    if (!on_by_bus)
        refuse(survey, "the drive does not take ON and OFF from this bus: p0840 is not r2090.0. "
                       "Run the fieldbus set-up first");
    if (!setpoint_by_bus)
        refuse(survey, "the drive does not take its setpoint from this bus: p1070 is not "
                       "r2050[1]. Run the fieldbus set-up first");
}

static void check_watchdog_stops(struct survey *survey)
{
    double watchdog_fault = survey->on_can ? CAN_WATCHDOG_FAULT : SERIAL_WATCHDOG_FAULT;

    if ((int)fetch(survey, AUTOMATIC_RESTART, 0, TYPE_I16, 0) % 10 == RESTART_AFTER_FAULT)
        refuse(survey, "p1210 restarts the motor after a fault, even after the watchdog's. Set "
                       "p1210 to 0 first");
    for (unsigned i = 0; i < MESSAGE_ENTRIES; i++) {
        if (fetch(survey, MESSAGE_NUMBERS, i, TYPE_U16, 0) == watchdog_fault &&
            fetch(survey, MESSAGE_NUMBERS + 1, i, TYPE_I16, MESSAGE_IS_FAULT) != MESSAGE_IS_FAULT)
            refuse(survey, "p2118 and p2119 make the watchdog's fault a message that stops "
                           "nothing. Make it a fault again first");
    }
}

enum status sinamics_survey(struct device *device, struct job *job, struct drive_terms *terms,
                            struct error *error)
{
    struct survey survey = {device, job, bus_fieldbus(device_bus(device)) == FIELDBUS_CANOPEN,
                            error, false};

    check_wiring(&survey);
    check_watchdog_stops(&survey);

    unsigned set = (unsigned)fetch(&survey, ACTIVE_DRIVE_SET, 0, TYPE_U8, 0);
    terms->minimum_speed = fetch(&survey, MINIMUM_SPEED, set, TYPE_F32, 0);
    terms->maximum_speed = fetch(&survey, MAXIMUM_SPEED, set, TYPE_F32, INFINITY);
    if (fetch(&survey, MOTOR_IDENTIFICATION, 0, TYPE_I16, 0) != 0)
        terms->caution = "The first ON runs the motor identification (p1900), which may turn the "
                         "motor whatever the setpoint.";
    terms->keeps_mode = true; /* 6060h is p1300, the kind of motor control */
    if (!survey.on_can) {
        terms->reference = find(&survey, REFERENCE_SPEED, 0, TYPE_F32);
        terms->watchdog = find(&survey, SINAMICS_WATCHDOG_MS, 0, TYPE_F32);
    }
    return survey.failed ? error->status : STATUS_OK;
}
