/* Why nothing answers: what a link has seen so far, and what that says to check next. */
#ifndef LINK_SILENCE_H
#define LINK_SILENCE_H

#include "link/link.h"

/* Adds "; WHAT WAS SEEN: WHAT TO CHECK" to the error, and returns its status. Any thread. */
enum status link_explain_silence(struct link *link, struct error *error);

#endif
