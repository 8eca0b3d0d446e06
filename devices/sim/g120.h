/* The parts of the simulated SINAMICS G120, and what they offer each other. */
#ifndef DEVICES_SIM_G120_H
#define DEVICES_SIM_G120_H

#include "base/clock.h"
#include "base/memory.h"
#include "devices/sim/canopen.h"
#include "devices/sim/motor.h"
#include "devices/sim/serial.h"
#include "devices/sim/store.h"
#include "devices/sinamics/numbers.h"

/* The motor on the bench, whatever the drive has been told about it. */
enum {
    G120_MOTOR_VOLTS = 400,
    G120_MOTOR_AMPERES = 133,
    G120_MOTOR_KILOWATTS = 75,
    G120_MOTOR_HERTZ = 50,
    G120_MOTOR_RPM = 1485,
    G120_MOTOR_NEWTON_METRES = 482,
};

enum {
    G120_RPM_NM_PER_KW = 9549,
    G120_FULL_SCALE = 0x4000, /* 100 % in a word of process data */
    G120_CONTROL_BY_PLC = 1 << 10,
    G120_ALWAYS = 0x00010000, /* a link to the constant 1 */
};

enum g120_message {
    G120_FIELDBUS_TIMEOUT = 1910,
    G120_HEAT_SINK_WARM = 5000,
    G120_MOTOR_TOO_HOT = 7011,
    G120_NO_CONTROL_BY_PLC = 7220,
    G120_EXTERNAL_FAULT = 7860,
    G120_MOTOR_WARM = 7910,
    G120_IDENTIFICATION_ARMED = 7991,
    G120_CAN_FAILURE = 8700,
    G120_LEFT_OPERATIONAL = 8701,
    G120_RPDO_TIMEOUT = 8702,
    G120_LAST_CAN_MESSAGE = 8799,
    G120_UNDERVOLTAGE = 30003,
};

struct g120_list {
    ARRAY_OF(uint16_t) numbers;
    bool fresh;
};

struct g120 {
    struct motor motor;
    unsigned control_word;
    enum motor_stop trip;
    int64_t heard_ns; /* the last process data; 0 while the watchdog is not running */
    int64_t busy_until_ns;
    int64_t measured_ns;
    int64_t rate_code; /* the bit rate parameter as it was at the last power-on */
    bool master_lost;
    bool by_pdo;
    uint16_t emcy_code;
    struct g120_list all;
    struct g120_list changed;
    uint16_t tunnel[TUNNEL_HEAD_REGISTERS + TUNNEL_DATA_REGISTERS];
    int64_t polls_to_wait;
};

/* g120.c */
struct g120 *g120_of(const struct sim_unit *unit);
bool g120_is_on_can(const struct sim_unit *unit);
/* An array's element as it is stored. One that does not exist reads as 0 and takes no write. */
double g120_get(struct sim_unit *unit, const char *name, unsigned index);
void g120_put(struct sim_unit *unit, const char *name, unsigned index, double number);
/* The element of the active command data set, and of the active drive data set. */
double g120_command_setting(struct sim_unit *unit, const char *name);
double g120_drive_setting(struct sim_unit *unit, const char *name);

/* g120_control.c */
int64_t g120_tick(struct sim_unit *unit);
/* Takes a word of process data, and gives one. Either feeds the watchdog. */
void g120_receive(struct sim_unit *unit, unsigned place, uint16_t word);
uint16_t g120_send(struct sim_unit *unit, unsigned place);

/* g120_signals.c. A link is the content of a source parameter, and a share is 1 for 100 %. */
bool g120_linked_bit(struct sim_unit *unit, double link);
double g120_linked_share(struct sim_unit *unit, double link);
uint16_t g120_linked_word(struct sim_unit *unit, double link);
uint16_t g120_share_word(double share);
void g120_measure(struct sim_unit *unit);

/* g120_faults.c */
extern const struct sim_setting g120_settings[];
void g120_trip(struct sim_unit *unit, unsigned number, int32_t value, enum motor_stop reaction);
void g120_acknowledge(struct sim_unit *unit);
void g120_erase_faults(struct sim_unit *unit);
void g120_follow_messages(struct sim_unit *unit);
bool g120_has_alarm(struct sim_unit *unit, unsigned number);

/* g120_setup.c */
void g120_manufacture(struct sim_unit *unit);
void g120_commission(struct sim_unit *unit);
void g120_take_up_settings(struct sim_unit *unit);
void g120_start_running(struct sim_unit *unit, const struct sim_setting *setting, bool on);
void g120_stop_running(struct sim_unit *unit, const struct sim_setting *setting, bool on);
enum sim_result g120_check_state(struct sim_unit *unit, const struct param *param);
void g120_setup_written(struct sim_unit *unit, const struct param *param);
int64_t g120_setup_tick(struct sim_unit *unit);

/* g120_wiring.c */
void g120_wire_factory(struct sim_unit *unit);
void g120_wire_bus(struct sim_unit *unit);
void g120_wire_terminals(struct sim_unit *unit);
void g120_wiring_written(struct sim_unit *unit, const struct param *param);

/* g120_lists.c */
void g120_define_undescribed(struct sim_unit *unit);
bool g120_is_list(struct address address);
enum sim_result g120_find_list(struct sim_unit *unit, struct address address,
                               const struct param **param);
void g120_read_list(struct sim_unit *unit, const struct param *param);

/* g120_serial.c */
extern const struct sim_serial_habits g120_serial_habits;
void g120_register_written(struct sim_unit *unit, const struct param *param);

/* g120_canopen.c */
extern const struct sim_canopen_habits g120_canopen_habits;
void g120_canopen_create(struct sim_unit *unit);
/* Turns an object that stands for a parameter into its address. False while p8630 hides it. */
bool g120_canopen_redirect(struct sim_unit *unit, struct address *address);
void g120_canopen_read(struct sim_unit *unit, const struct param *param);
void g120_canopen_written(struct sim_unit *unit, const struct param *param);
void g120_canopen_report(struct sim_unit *unit);
void g120_canopen_nmt(struct sim_unit *unit, enum sim_nmt_state state);
void g120_canopen_master_lost(struct sim_unit *unit, bool lost);
void g120_canopen_rpdo(struct sim_unit *unit, unsigned number);

#endif
