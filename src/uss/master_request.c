/* The handshake of the parameter channel. See uss/master.h. */
#include "link/profidrive.h"
#include "uss/master_state.h"

enum {
    HANDSHAKE_MS = 3000 /* for a drive that answers, but not yet the request */
};

static enum status shake_hands(struct uss_station *drive, const struct pkw *request, int timeout_ms,
                               struct error *error)
{
    int silence_ms = timeout_ms > 0 ? timeout_ms : uss_full_timeout_ms(drive->master);
    int patience_ms = silence_ms > HANDSHAKE_MS ? silence_ms : HANDSHAKE_MS;
    int64_t give_up_ns = clock_after_ms(patience_ms);
    int64_t silent_ns = clock_after_ms(silence_ms);
    drive->unsettled = true;
    for (;;) {
        enum status status = uss_send_request(drive, request, error);
        if (status == STATUS_OK && pkw_answers(request, &drive->last_reply)) {
            drive->unsettled = false;
            return STATUS_OK;
        }
        if (status == STATUS_OK)
            silent_ns = clock_after_ms(silence_ms);
        else if (status != STATUS_TIMEOUT || clock_now_ns() >= silent_ns)
            return status;
        if (clock_now_ns() >= give_up_ns)
            return error_set(error, STATUS_TIMEOUT,
                             "the drive answers, but not this request, for %d ms; check the PKW "
                             "length, or allow more time with --timeout",
                             patience_ms);
    }
}

static enum status judge_reply(const struct pkw *reply, struct error *error)
{
    if (reply->id == PKW_NO_AUTHORITY)
        return error_set(error, STATUS_REFUSED,
                         "the drive gives this interface no right to change parameters; see p0927");
    if (reply->id != PKW_ERROR)
        return STATUS_OK;
    uint16_t code = (uint16_t)reply->value;
    error_set(error, profidrive_error_is_absence(code) ? STATUS_ABSENT : STATUS_REFUSED,
              "refused with error %02Xh", code);
    return error_attach_code(error, "pkw_error", code);
}

static enum status run_request(struct uss_station *drive, const struct pkw *request, int timeout_ms,
                               struct error *error)
{
    if (uss_need_lengths(drive, error) != STATUS_OK)
        return error->status;
    if (drive->lengths.pkw_words == 0)
        return error_set(error, STATUS_LINK,
                         "the drive's telegrams have no parameter channel; set p%d to 4 or 127 on "
                         "its panel",
                         USS_PKW_LENGTH_PARAMETER);
    if (drive->lengths.pkw_words == PKW_SHORT_WORDS && pkw_request_is_double(request->id))
        return error_set(error, STATUS_REFUSED,
                         "a 32-bit value does not fit a parameter channel of 3 words; set p%d to 4 "
                         "or 127",
                         USS_PKW_LENGTH_PARAMETER);

    /* An old reply about the same parameter would pass for the new one. */
    const struct pkw *last = &drive->last_reply;
    bool confusable = last->id != PKW_NO_REPLY && last->number == request->number &&
                      last->index == request->index;
    enum status status =
        drive->unsettled || confusable ? shake_hands(drive, &pkw_no_request, 0, error) : STATUS_OK;
    bool writes = pkw_request_is_write(request->id);
    if (writes)
        drive->job = NULL; /* its outcome is worth waiting for */
    if (status == STATUS_OK)
        status = shake_hands(drive, request, timeout_ms, error);

    /* A drive that has gone silent may come back with other lengths. */
    if (status == STATUS_TIMEOUT || (writes && (request->number == USS_PZD_LENGTH_PARAMETER ||
                                                request->number == USS_PKW_LENGTH_PARAMETER)))
        drive->has_lengths = false;
    return status == STATUS_OK ? judge_reply(last, error) : status;
}

enum status uss_master_request(struct uss_master *master, const struct job *job, unsigned address,
                               const struct pkw *request, int timeout_ms, struct pkw *reply,
                               struct error *error)
{
    struct uss_station *drive = &master->drives[address];
    turn_take(&drive->channel);
    drive->job = job;
    enum status status = run_request(drive, request, timeout_ms, error);
    *reply = drive->last_reply;
    drive->job = NULL;
    turn_pass(&drive->channel);
    return status;
}
