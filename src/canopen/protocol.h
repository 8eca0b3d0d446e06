/* The numbers of CiA 301 (CANopen) and CiA 305 (LSS), for masters, servers and decoders alike. */
#ifndef CANOPEN_PROTOCOL_H
#define CANOPEN_PROTOCOL_H

#include <stdint.h>

enum {
    NODE_ID_ALL = 0, /* in an NMT command */
    NODE_ID_FIRST = 1,
    NODE_ID_LAST = 127,
    NODE_ID_UNCONFIGURED = 0xFF,
};

/* The predefined connection set. Except for NMT, SYNC, TIME and LSS, the node ID is added. */
enum {
    COB_NMT = 0x000,
    COB_SYNC = 0x080,
    COB_EMCY = 0x080,
    COB_TIME = 0x100,
    COB_TPDO1 = 0x180,
    COB_RPDO1 = 0x200,
    COB_PDO_STEP = 0x100, /* from one PDO to the next of its direction */
    COB_PDO_PREDEFINED = 4,
    COB_SDO_REPLY = 0x580,
    COB_SDO_REQUEST = 0x600,
    COB_HEARTBEAT = 0x700, /* boot-up and node guarding too */
    COB_LSS_REPLY = 0x7E4,
    COB_LSS_REQUEST = 0x7E5,
    COB_FUNCTION_MASK = 0x780,
    COB_NODE_MASK = 0x07F,
    COB_STANDARD_MASK = 0x7FF,
    COB_EXTENDED_MASK = 0x1FFFFFFF,
};

/* The flags of a COB-ID entry in the object dictionary. */
#define COB_ID_INVALID UINT32_C(0x80000000)
#define COB_ID_NO_RTR UINT32_C(0x40000000)
#define COB_ID_EXTENDED UINT32_C(0x20000000)

enum {
    OBJECT_DEVICE_TYPE = 0x1000,
    OBJECT_ERROR_REGISTER = 0x1001,
    OBJECT_ERROR_HISTORY = 0x1003,
    OBJECT_SYNC_COB_ID = 0x1005,
    OBJECT_DEVICE_NAME = 0x1008,
    OBJECT_GUARD_TIME = 0x100C,
    OBJECT_LIFE_TIME_FACTOR = 0x100D,
    OBJECT_STORE = 0x1010,
    OBJECT_RESTORE_DEFAULTS = 0x1011,
    OBJECT_EMCY_COB_ID = 0x1014,
    OBJECT_HEARTBEAT_CONSUMER = 0x1016,
    OBJECT_HEARTBEAT_TIME = 0x1017,
    OBJECT_IDENTITY = 0x1018,
    OBJECT_RPDO_COMMUNICATION = 0x1400,
    OBJECT_RPDO_MAPPING = 0x1600,
    OBJECT_TPDO_COMMUNICATION = 0x1800,
    OBJECT_TPDO_MAPPING = 0x1A00,
    OBJECT_PDO_RECORDS = 0x200,          /* in each of those four ranges */
    OBJECT_COMMUNICATION_FIRST = 0x1000, /* below it lie the data types, which serve as padding */
    OBJECT_COMMUNICATION_LAST = 0x1FFF,
};

/* CiA 406. */
enum {
    DEVICE_PROFILE_ENCODER = 406, /* the low word of the device type */
    OBJECT_ENCODER_CYCLIC_TIMER = 0x6200,
};

enum {
    SIGNATURE_SAVE = 0x65766173, /* "save", written to 1010h */
    SIGNATURE_LOAD = 0x64616F6C, /* "load", written to 1011h */
};

enum nmt_command {
    NMT_START = 0x01,
    NMT_STOP = 0x02,
    NMT_ENTER_PRE_OPERATIONAL = 0x80,
    NMT_RESET_NODE = 0x81,
    NMT_RESET_COMMUNICATION = 0x82,
};

/* As a heartbeat has them. */
enum nmt_state {
    NMT_BOOT_UP = 0x00,
    NMT_STOPPED = 0x04,
    NMT_OPERATIONAL = 0x05,
    NMT_PRE_OPERATIONAL = 0x7F,
    NMT_UNKNOWN = 0xFF, /* never on the wire */
};

enum {
    NMT_STATE_MASK = 0x7F,
    NMT_GUARD_TOGGLE = 0x80,
};

/* The first byte of an SDO frame: a command specifier in bits 5 to 7, and flags below it. */
enum {
    SDO_SPECIFIER_MASK = 0xE0,

    SDO_REQUEST_DOWNLOAD_SEGMENT = 0x00,
    SDO_REQUEST_DOWNLOAD = 0x20,
    SDO_REQUEST_UPLOAD = 0x40,
    SDO_REQUEST_UPLOAD_SEGMENT = 0x60,
    SDO_REQUEST_BLOCK_UPLOAD = 0xA0,
    SDO_REQUEST_BLOCK_DOWNLOAD = 0xC0,

    SDO_REPLY_UPLOAD_SEGMENT = 0x00,
    SDO_REPLY_DOWNLOAD_SEGMENT = 0x20,
    SDO_REPLY_UPLOAD = 0x40,
    SDO_REPLY_DOWNLOAD = 0x60,
    SDO_REPLY_BLOCK_DOWNLOAD = 0xA0,
    SDO_REPLY_BLOCK_UPLOAD = 0xC0,

    SDO_ABORT = 0x80,

    /* Initiating. Bits 2 and 3 count the unused bytes of a sized, expedited value. */
    SDO_SIZED = 0x01,
    SDO_EXPEDITED = 0x02,
    SDO_EXPEDITED_UNUSED_SHIFT = 2,
    SDO_EXPEDITED_UNUSED_MASK = 0x03,

    /* A segment. Bits 1 to 3 count its unused bytes. */
    SDO_LAST_SEGMENT = 0x01,
    SDO_SEGMENT_UNUSED_SHIFT = 1,
    SDO_SEGMENT_UNUSED_MASK = 0x07,
    SDO_TOGGLE = 0x10,

    /* A block transfer. The side that sends the data has only bit 0 for the step. */
    SDO_BLOCK_STEP_MASK = 0x03,
    SDO_BLOCK_INITIATE = 0x00,
    SDO_BLOCK_END = 0x01,
    SDO_BLOCK_ACKNOWLEDGE = 0x02,
    SDO_BLOCK_START = 0x03,
    SDO_BLOCK_SIZED = 0x02,
    SDO_BLOCK_CRC = 0x04,
    SDO_BLOCK_UNUSED_SHIFT = 2,
    SDO_BLOCK_SEQUENCE_MASK = 0x7F,
    SDO_BLOCK_LAST_SEGMENT = 0x80,
};

enum {
    SDO_HEADER_BYTES = 4, /* command, index and sub-index */
    SDO_EXPEDITED_BYTES = 4,
    SDO_SEGMENT_BYTES = 7,
    SDO_BLOCK_SEGMENTS = 127,
};

enum {
    SDO_ABORT_TOGGLE = 0x05030000,
    SDO_ABORT_TIMEOUT = 0x05040000,
    SDO_ABORT_COMMAND = 0x05040001,
    SDO_ABORT_BLOCK_SIZE = 0x05040002,
    SDO_ABORT_SEQUENCE = 0x05040003,
    SDO_ABORT_CRC = 0x05040004,
    SDO_ABORT_MEMORY = 0x05040005,
    SDO_ABORT_ACCESS = 0x06010000,
    SDO_ABORT_WRITE_ONLY = 0x06010001,
    SDO_ABORT_READ_ONLY = 0x06010002,
    SDO_ABORT_NO_OBJECT = 0x06020000,
    SDO_ABORT_NOT_MAPPABLE = 0x06040041,
    SDO_ABORT_PDO_LENGTH = 0x06040042,
    SDO_ABORT_INCOMPATIBLE = 0x06040043,
    SDO_ABORT_HARDWARE = 0x06060000,
    SDO_ABORT_LENGTH = 0x06070010,
    SDO_ABORT_TOO_LONG = 0x06070012,
    SDO_ABORT_TOO_SHORT = 0x06070013,
    SDO_ABORT_NO_SUB_INDEX = 0x06090011,
    SDO_ABORT_VALUE = 0x06090030,
    SDO_ABORT_TOO_HIGH = 0x06090031,
    SDO_ABORT_TOO_LOW = 0x06090032,
    SDO_ABORT_GENERAL = 0x08000000,
    SDO_ABORT_NOT_STORED = 0x08000020,
    SDO_ABORT_LOCAL_CONTROL = 0x08000021,
    SDO_ABORT_DEVICE_STATE = 0x08000022,
    SDO_ABORT_NO_DATA = 0x08000024,
};

/* The sub-indices of a PDO's communication record. */
enum {
    PDO_SUB_COB_ID = 1,
    PDO_SUB_TRANSMISSION = 2,
    PDO_SUB_INHIBIT_TIME = 3, /* in steps of 100 us */
    PDO_SUB_EVENT_TIMER = 5,  /* in ms */
};

enum {
    PDO_SYNC_ACYCLIC = 0,
    PDO_SYNC_CYCLIC_LAST = 240, /* 1 to 240: at every nth SYNC */
    PDO_RTR_SYNC = 252,
    PDO_RTR_EVENT = 253,
    PDO_EVENT_VENDOR = 254,
    PDO_EVENT_PROFILE = 255,
};

enum {
    PDO_BITS = 64,
    PDO_INHIBIT_STEP_US = 100,
};

enum {
    EMCY_NO_ERROR = 0x0000,
    EMCY_LIFE_GUARD = 0x8130,
};

/* The first byte of an LSS frame. Each of the four parts of an identity adds 0 to 3 to its first.
 */
enum lss_command {
    LSS_SWITCH_GLOBAL = 0x04,
    LSS_CONFIGURE_NODE_ID = 0x11,
    LSS_CONFIGURE_BIT_TIMING = 0x13,
    LSS_ACTIVATE_BIT_TIMING = 0x15,
    LSS_STORE = 0x17,
    LSS_SWITCH_SELECTIVE = 0x40,
    LSS_SWITCH_SELECTIVE_REPLY = 0x44,
    LSS_IDENTIFY_REMOTE = 0x46,
    LSS_IDENTIFY_UNCONFIGURED = 0x4C,
    LSS_IDENTIFY_REPLY = 0x4F,
    LSS_UNCONFIGURED_REPLY = 0x50,
    LSS_FASTSCAN = 0x51,
    LSS_INQUIRE_IDENTITY = 0x5A,
    LSS_INQUIRE_NODE_ID = 0x5E,
};

enum {
    LSS_MODE_WAITING = 0,
    LSS_MODE_CONFIGURATION = 1,
    LSS_IDENTITY_PARTS = 4, /* vendor, product, revision, serial number: 1018h sub 1 to 4 */
    LSS_FASTSCAN_RESET = 0x80,
};

#endif
