/* A link as the user names it: can0,250k or modbus:/dev/ttyUSB0,19200,8E1. Pure. */
#ifndef LINK_SPEC_H
#define LINK_SPEC_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "link/protocol.h"

enum link_kind {
    LINK_SOCKETCAN,
    LINK_SLCAN,
    LINK_SERIAL, /* modbus: and uss: */
    LINK_TCP,
    LINK_REPLAY,
    LINK_SIM,
};

enum {
    LINK_TEXT_SIZE = 1024,
    LINK_DETECT = -1, /* a USS length that was not given */
    LINK_PKW_VARIABLE = 127,
};

struct link_spec {
    char text[LINK_TEXT_SIZE]; /* as it was typed */
    enum link_kind kind;
    enum fieldbus fieldbus;
    /*
     * The interface, port, host or file; "pty" for a new pseudo-terminal. For sim:, the words that
     * hold an @, joined by commas: its other words are options, as for any link.
     */
    char target[LINK_TEXT_SIZE];
    /* A replay's channel=NAME, and the files of its with=FILE, joined by commas. */
    char channel[32];
    char with[LINK_TEXT_SIZE];
    uint32_t bitrate; /* 0 on CAN if not given */
    bool bitrate_given;
    uint16_t port;
    char parity; /* 'N', 'E' or 'O' */
    unsigned stop_bits;
    bool echo;
    bool rs485;
    int pkw_words;
    int pzd_words;
    bool listen_only; /* never transmit, not even an acknowledge where the adapter allows */
    bool borrowed;  /* not in the text: an interface takes this rate and mode until it is closed */
    bool real_time; /* not in the text: a replay plays by itself, as if it were happening now */
};

enum status link_spec_parse(const char *text, struct link_spec *spec, struct error *error);
/* Whether two links name one interface, port or host, whatever their options. */
bool link_spec_same_place(const char *left, const char *right);
/* Rewrites `text` from the other fields, after a change to them. A replay's stays as it is. */
void link_spec_rewrite(struct link_spec *spec);

#endif
