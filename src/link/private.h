/* What the files that make up a link share. Nothing outside src/link includes this. */
#ifndef LINK_PRIVATE_H
#define LINK_PRIVATE_H

#include <pthread.h>

#include "base/memory.h"
#include "link/backend.h"
#include "link/load.h"
#include "link/replay.h"

/* One moment in a log's time and on the clock. */
struct replay_anchor {
    int64_t recorded_ns;
    int64_t clock_ns;
    double speed; /* 0 unless it plays in time */
};

struct replay_deck {
    struct replay_state state; /* these two need the link's `status_lock` */
    bool rewind;
    struct replay_anchor anchor; /* these two belong to the thread that plays */
    bool has_played;
};

struct link {
    /* Fixed once it is open. */
    struct link_spec spec;
    char name[LINK_TEXT_SIZE];
    bool serving;
    const struct link_backend *backend; /* NULL for a replay */
    struct link *far;                   /* the devices' end of a sim: link */
    void (*detach_far)(void *state);
    void *far_state;
    int stop_fd;      /* readable once the link is closing */
    int interrupt_fd; /* readable after link_interrupt() */
    int down_fd;      /* readable while it is down */

    /* Held while the backend or a tap is called, which puts a request before its reply. */
    pthread_mutex_t lock;
    struct link_spec line; /* `spec`, with what has been set since */
    struct endpoint endpoint;
    bool up;
    bool started;
    pthread_t thread;
    int64_t last_sent_ns;
    ARRAY_OF(const struct link_tap *) taps;

    /* Taken last and held briefly, so that taps and the screen can ask for the status. */
    pthread_mutex_t status_lock;
    struct link_status status;
    struct load_meter bits;

    struct replay_deck replay;
};

/* These need `lock`. They count, and then call the taps. */
void link_deliver_frames(struct link *link, const struct frame *frames, size_t count);
void link_deliver_telegram(struct link *link, const struct telegram *telegram);
void link_deliver_loss(struct link *link, uint64_t count, int64_t time_ns);
void link_deliver_change(struct link *link, enum link_change change, int64_t time_ns,
                         const char *text);

/* These need `lock` too. */
enum status link_check_up(struct link *link, struct error *error);
/* Closes the endpoint because of `error`, and puts the link's name in front of that. */
enum status link_go_down(struct link *link, struct error *error);
void link_come_up(struct link *link, const struct endpoint *endpoint);
/* Brings the status up to date with the endpoint and its controller. */
void link_inspect(struct link *link);

enum link_wake {
    WAKE_DEADLINE,
    WAKE_READY,
    WAKE_DOWN,
    WAKE_STOP,
};

/* Waits for `events` on `fd`, or for one of the other two to be readable. Any may be -1. */
enum link_wake link_wait(int fd, short events, int down_fd, int stop_fd, int64_t deadline_ns);

/* The link's thread: receives, notices a hang-up, and reconnects. */
void *link_run(void *context);

/* Checks the file, and learns its fieldbus. */
enum status replay_open(struct link *link, struct error *error);
/* In place of link_run(): plays the file in time. */
void *replay_run(void *context);

#endif
