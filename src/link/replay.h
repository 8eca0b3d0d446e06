/*
 * Steers a replay: link that plays in time. Its frames are stamped as if they were happening now,
 * so another speed stretches their times too. Any thread may call, also in a tap.
 */
#ifndef LINK_REPLAY_H
#define LINK_REPLAY_H

#include "link/link.h"

/* Fails if writing to `path` would destroy the log that `spec` plays. Any kind of link will do. */
enum status replay_check_output(const struct link_spec *spec, const char *path,
                                struct error *error);

struct replay_state {
    bool paused; /* as it is at first, so that its listeners can get ready */
    bool ended;
    double speed;        /* 1 is as it was recorded */
    int64_t position_ns; /* from the first entry to the latest */
};

void replay_get_state(struct link *link, struct replay_state *state);
void replay_pause(struct link *link, bool paused);
void replay_set_speed(struct link *link, double speed);
/* Plays from the beginning again. */
void replay_rewind(struct link *link);
/* A log does not say, and the bus load needs it. */
void replay_set_bitrate(struct link *link, uint32_t bitrate);
/* In a tap: when what it is hearing was recorded. On any other link, `time_ns` itself. */
int64_t replay_recorded_time(const struct link *link, int64_t time_ns);

#endif
