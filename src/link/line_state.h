/* What line.c, which decides who may speak when, shares with line_exchange.c, which speaks. */
#ifndef LINK_LINE_STATE_H
#define LINK_LINE_STATE_H

#include "base/clock.h"
#include "link/intake.h"
#include "link/line.h"

enum echo {
    ECHO_UNKNOWN,
    ECHO_ABSENT,
    ECHO_PRESENT,
};

struct station {
    struct line_counters counters;
    unsigned owed;           /* replies that may still come */
    int64_t silent_since_ns; /* 0 while it answers */
    int64_t gave_up_ns;      /* on its last request, */
    int64_t waited_ns;       /* after this long */
};

struct line {
    struct link *link;
    const struct line_rules *rules;
    struct line_options options;
    pthread_t listener;

    /* These belong to whoever has the turn. */
    struct intake intake;
    uint32_t bitrate;       /* 0 where bytes take no time */
    unsigned address;       /* of the latest request, which noise is counted against */
    int64_t listen_from_ns; /* when the link came up; 0 while it is down */
    bool has_listened;      /* since then */
    unsigned suspicion;     /* that someone else is talking, in bytes of noise */
    int64_t last_suspicion_ns;
    uint8_t last_reply[FRAMING_MOST_BYTES]; /* until a repeat of it has been overheard */
    size_t last_reply_size;

    pthread_mutex_t mutex; /* for the rest */
    pthread_cond_t changed;
    uint64_t next_ticket;
    uint64_t serving_ticket;
    bool other_master;
    bool closing;
    enum echo echo;
    int64_t last_reply_ns;
    struct station stations[LINE_ADDRESSES];
};

/* Waits until a request may be sent, and leaves nothing in the intake. */
enum status line_clear(struct line *line, struct error *error);

#endif
