/* The registers and parameters by which a SINAMICS drive's channels are worked. */
#ifndef DEVICES_SINAMICS_NUMBERS_H
#define DEVICES_SINAMICS_NUMBERS_H

/* Holding registers as on the wire, where 40001 is 0. */
enum sinamics_register {
    /* Any access to these four, even a read, starts the drive's watchdog. */
    SINAMICS_CONTROL_WORD = 99,
    SINAMICS_SETPOINT = 100,
    SINAMICS_STATUS_WORD = 109,
    SINAMICS_ACTUAL_VALUE = 110,

    SINAMICS_LAST_ERROR = 498,     /* the parameter error behind exception 04 */
    SINAMICS_TUNNEL_CONTROL = 600, /* data set 47 passes through here */
    SINAMICS_TUNNEL_HEADER = 601,  /* TUNNEL_FUNCTION, and the data's length in bytes */
    SINAMICS_TUNNEL_DATA = 602,
};

enum {
    TUNNEL_HEAD_REGISTERS = 2,
    TUNNEL_DATA_REGISTERS = 120,
    TUNNEL_FUNCTION = 0x2F,
    TUNNEL_DRIVE_OBJECT = 1,
};

enum tunnel_control {
    TUNNEL_IDLE = 0,
    TUNNEL_ACTIVATE = 1,
    TUNNEL_DONE = 2,
};

/* In the first data register, while the length is 0. */
enum tunnel_error {
    TUNNEL_INVALID_LENGTH = 1,
    TUNNEL_INVALID_STATE = 2,
    TUNNEL_INVALID_FUNCTION = 3,
    TUNNEL_NOT_READY = 4,
    TUNNEL_INTERNAL_ERROR = 5,
};

enum sinamics_parameter {
    SINAMICS_LIST_ALL = 980,     /* to r0989 */
    SINAMICS_LIST_CHANGED = 990, /* to r0999 */
    SINAMICS_WATCHDOG_MS = 2040,
    SINAMICS_OBJECT_ACCESS = 8630,
};

/* A list's last entry names the next list, and a 0 ends them all. */
enum {
    SINAMICS_LIST_ALL_ENTRIES = 300,
    SINAMICS_LIST_CHANGED_ENTRIES = 100,
    SINAMICS_LIST_PARTS = 10,
};

/* The indices of p8630, which shows one window of the parameters as CANopen objects. */
enum object_access {
    OBJECT_ACCESS_GATE = 0,
    OBJECT_ACCESS_INDEX_WINDOW = 1,
    OBJECT_ACCESS_NUMBER_WINDOW = 2,
};

enum {
    SINAMICS_FIRST_OBJECT = 0x2000,
    SINAMICS_INDEX_WINDOW_SIZE = 256,
    SINAMICS_NUMBER_WINDOW_SIZE = 10000,
    SINAMICS_WINDOW_COUNT = 4,
};

#endif
