/* Bounds on what comes from outside, well above real use. fieldtop(1) states them under LIMITS. */
#ifndef BASE_LIMITS_H
#define BASE_LIMITS_H

enum {
    LIMIT_FILE_BYTES = 32 << 20, /* a file that is read whole; recordings are streamed */
    LIMIT_LINE_BYTES = 1 << 20,
    LIMIT_INCLUDE_DEPTH = 16,
    LIMIT_REPEAT_COUNT = 4096,
    LIMIT_PROFILE_PARAMS = 200000,
    LIMIT_LABEL_BYTES = 250,
    LIMIT_VALUE_BYTES = 16 << 20, /* one SDO transfer */
    LIMIT_WATCH_BYTES = 64 << 20, /* of rows that wait for the output, or for a trigger */
    LIMIT_WATCH_SECONDS = 366 * 24 * 3600,
    LIMIT_POLL_MS = 3600 * 1000,
    LIMIT_EXPLAIN_BYTES = 2048,
    LIMIT_EXPLAIN_MATCHES = 200,
    LIMIT_SPOOL_BYTES = 16 << 20,  /* of a log or a trace, while its disk or terminal is stalled */
    LIMIT_SURVEY_ENTRIES = 100000, /* of a log, searched for devices and settings in advance */
    LIMIT_TRAFFIC_ROWS = 8192,     /* kept of PDOs, as many of other frames, and as many IDs */
    LIMIT_MACHINE_SECTIONS = 2000, /* links, devices and plots */
    LIMIT_LISTENING_S = 86400,     /* before a diagnosis */
    LIMIT_EVENTS_KEPT = 4096,
    LIMIT_EVENTS_PER_SECOND = 100, /* distinct ones, from one device */
};

#endif
