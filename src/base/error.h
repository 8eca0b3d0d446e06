/*
 * The one way to fail: a status, with a message that gains context on its way up.
 *
 * A function that can fail returns `enum status` and takes a `struct error *` last, which is never
 * NULL and is filled only on failure. A message names the thing, the cause and the next step. It
 * starts in lower case and has no final full stop, so that context can be put in front of it.
 */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>
#include <stdint.h>

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

enum status {
    STATUS_OK,
    STATUS_FINDINGS,  /* differences, active faults, or nothing found */
    STATUS_INVALID,   /* bad usage, file content or value; also a write under --read-only */
    STATUS_FILE,      /* a file could not be read or written */
    STATUS_DECLINED,  /* the user did not confirm */
    STATUS_CANCELLED, /* the user stopped the work */
    STATUS_LINK,      /* the link failed, or what came over it broke the protocol */
    STATUS_TIMEOUT,   /* the device did not answer */
    STATUS_REFUSED,   /* the device answered with an error */
    STATUS_ABSENT,    /* a refusal which says that the address does not exist */
    STATUS_MISMATCH,  /* the device did not hold what was written */
};

enum {
    ERROR_MESSAGE_SIZE = 768
};

struct error {
    enum status status;
    /* For a refusal: the device's code, and the profile's error table that puts it in words. */
    const char *code_table; /* static, or NULL */
    uint32_t code;
    bool code_explained;
    char message[ERROR_MESSAGE_SIZE];
};

/* Each of these returns the status that it leaves in `error`. */
enum status error_set(struct error *error, enum status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Ends the message with ": " and the text of errno. */
enum status error_set_errno(struct error *error, enum status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Puts "CONTEXT: " in front of the message. */
enum status error_wrap(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds text to the end of the message, as it stands: bring your own separator. */
enum status error_append(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
/* Attaches the device's own code to a refusal that has just been set. */
enum status error_attach_code(struct error *error, const char *table, uint32_t code);

/* Exit code 2 promises that nothing was written: once something was, this makes it a 4. */
enum status error_after_writes(struct error *error);

/* The process's exit code for a status, as fieldtop(1) lists them. */
int status_exit_code(enum status status);
/* Whether the device answered, and did not take or hold what was asked. */
bool status_is_refusal(enum status status);

#endif
