/*
 * A Modbus master, RTU or TCP as the link is. libmodbus builds each request and checks each reply,
 * but it does not hold the wire: it talks over a socket pair to a thread that passes its messages
 * through link/line.h, which keeps the silences and deals with echo, noise and late replies.
 *
 * Any thread may call. A refusal carries its code in the table "modbus_exception".
 */
#ifndef MODBUS_MASTER_H
#define MODBUS_MASTER_H

#include "link/line.h"
#include "modbus/pdu.h"

struct modbus_master;

enum status modbus_master_open(struct link *link, const struct line_options *options,
                               struct modbus_master **master, struct error *error);
void modbus_master_close(struct modbus_master *master);
struct line *modbus_master_line(const struct modbus_master *master);
int modbus_master_timeout_ms(const struct modbus_master *master);

/*
 * Says that a device on the line trips unless it is spoken to within this time. For so long, no
 * reply is awaited for more than a part of it, unless the user or a request names a time-out.
 */
void modbus_master_mind_watchdog(struct modbus_master *master, int watchdog_ms);

struct modbus_request {
    unsigned address;
    enum pdu_function function;
    uint16_t first;
    uint16_t count;
    uint16_t *values; /* `count` of them, read or to be written; a bit is 0 or 1 */
    int timeout_ms;   /* 0 for the master's own */
};

/* A write is sent once. A read is repeated if its reply is damaged. */
enum status modbus_master_request(struct modbus_master *master, const struct job *job,
                                  const struct modbus_request *request, struct error *error);

#endif
