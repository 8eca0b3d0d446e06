/*
 * Private to base/ini: entries on their way through iniparser 4.1.
 *
 * That library takes quadratic time, loads only from a path, fails on long lines, lets duplicates
 * win, and cuts values at ; # and quotes. So it gets small batches in a memfd, each key made unique
 * by a serial number, long values in parts, and every risky byte as %XX.
 */
#ifndef BASE_INI_BATCH_H
#define BASE_INI_BATCH_H

#include "base/ini.h"

enum {
    INI_KEY_BYTES = 128
};

/* Fills in each entry's `key` from its `spelling`, and replaces `value` with a copy in `arena`. */
enum status ini_batch_parse(struct ini_entry *entries, size_t count, struct arena *arena,
                            struct error *error);

#endif
