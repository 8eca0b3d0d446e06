/*
 * Picks the drives' replies out of the telegrams on a USS link, whoever asked for them. A telegram
 * does not say which way it goes, so a reply is one that follows a different one with the same
 * address. A master that gets no answer repeats itself, and is not mistaken for a drive. Pure.
 */
#ifndef USS_OBSERVER_H
#define USS_OBSERVER_H

#include "link/link.h"
#include "uss/telegram.h"

/* Zero-initialise it. */
struct uss_observer {
    bool awaiting;
    struct uss_telegram request;
};

bool uss_observe(struct uss_observer *observer, const struct telegram *telegram,
                 struct uss_telegram *reply);

#endif
