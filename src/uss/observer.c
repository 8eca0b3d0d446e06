#include "uss/observer.h"

#include <string.h>

bool uss_observe(struct uss_observer *observer, const struct telegram *telegram,
                 struct uss_telegram *reply)
{
    if (telegram->noise || !uss_decode(telegram->data, telegram->size, reply) || reply->flags != 0)
        return false;
    const struct uss_telegram *request = &observer->request;
    bool repeated = reply->word_count == request->word_count &&
                    memcmp(reply->words, request->words, sizeof reply->words) == 0;
    bool answers =
        observer->awaiting && !telegram->sent && reply->address == request->address && !repeated;
    observer->awaiting = !answers;
    observer->request = *reply;
    return answers;
}
