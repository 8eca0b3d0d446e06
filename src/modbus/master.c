#include "modbus/master.h"

#include <errno.h>
#include <modbus.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "modbus/mbap.h"
#include "modbus/rtu.h"

enum {
    DEFAULT_TIMEOUT_MS = 1000,
    READ_ATTEMPTS = 3,
    TIMEOUTS_PER_WATCHDOG = 5, /* a lost reply costs three: the wait, a rest, and the lingering */
    RELAY_PATIENCE_S = 24 * 60 * 60, /* the relay always answers, so libmodbus need never give up */
    REPLY_HEAD_BYTES = 5,
};

/* What differs between RTU and TCP. */
struct transport {
    struct line_rules rules;
    size_t header_bytes;
    enum framing (*check_reply)(const uint8_t *request, const uint8_t *data, size_t size,
                                size_t *length);
    size_t (*seal)(uint8_t *message, size_t size);
};

struct modbus_master {
    const struct transport *transport;
    struct line *line;
    int timeout_ms;
    bool timeout_given;
    atomic_int watchdog_ms;
    _Atomic int64_t watchdog_ends_ns;
    int library_fd;
    int relay_fd;
    pthread_t relay;

    /* These belong to whoever has the line's turn, and to the relay while that caller waits. */
    modbus_t *library;
    pthread_mutex_t mutex; /* hands the rest to the relay and back */
    struct exchange exchange;
    struct error failure; /* its status is STATUS_OK if the device answered */
};

static enum framing check_rtu_reply(const uint8_t *request, const uint8_t *data, size_t size,
                                    size_t *length)
{
    if (data[0] != request[0] || !pdu_may_answer(request + RTU_HEADER_BYTES,
                                                 data + RTU_HEADER_BYTES, size - RTU_HEADER_BYTES))
        return FRAMING_NONE;
    return rtu_check_reply(data, size, length);
}

static enum framing check_tcp_reply(const uint8_t *request, const uint8_t *data, size_t size,
                                    size_t *length)
{
    if (memcmp(data, request, size < MBAP_TRANSACTION_BYTES ? size : MBAP_TRANSACTION_BYTES) != 0)
        return FRAMING_NONE;
    enum framing framing = mbap_check(data, size, length);
    if (framing != FRAMING_WHOLE)
        return framing;
    /* libmodbus would go by the function code and ignore the header's length. */
    const uint8_t *pdu = data + MBAP_HEADER_BYTES;
    size_t pdu_size = *length - MBAP_HEADER_BYTES;
    bool fits = pdu_length(PDU_REPLY, pdu, pdu_size) == pdu_size &&
                pdu_may_answer(request + MBAP_HEADER_BYTES, pdu, pdu_size);
    return fits ? FRAMING_WHOLE : FRAMING_NONE;
}

static const struct transport rtu = {
    .rules = {.check = rtu_check_either, .address_mask = UINT8_MAX, .silence_ns = rtu_silence_ns},
    .header_bytes = RTU_HEADER_BYTES,
    .check_reply = check_rtu_reply,
    .seal = rtu_seal,
};

static const struct transport tcp = {
    .rules = {.check = mbap_check,
              .address_at = MBAP_UNIT_AT,
              .address_mask = UINT8_MAX,
              .replies_name_request = true},
    .header_bytes = MBAP_HEADER_BYTES,
    .check_reply = check_tcp_reply,
    .seal = mbap_seal,
};

/* Wakes libmodbus as a gateway would. The caller then finds the true cause in `failure`. */
static void answer_as_gateway(const struct transport *transport, struct exchange *exchange)
{
    size_t header = transport->header_bytes;
    struct pdu refusal = {.function = exchange->request[header],
                          .exception = PDU_GATEWAY_NO_ANSWER};
    memcpy(exchange->reply, exchange->request, header);
    size_t size = header + pdu_encode(PDU_REPLY, &refusal, exchange->reply + header);
    exchange->reply_size = transport->seal(exchange->reply, size);
}

static void *relay(void *context)
{
    struct modbus_master *master = context;
    struct exchange *exchange = &master->exchange;
    uint8_t request[FRAMING_MOST_BYTES];
    for (;;) {
        /* libmodbus sends a request in one call, and nothing more until it has the reply. */
        ssize_t size = recv(master->relay_fd, request, sizeof request, 0);
        if (size < 0 && errno == EINTR)
            continue;
        if (size <= 0)
            return NULL;
        pthread_mutex_lock(&master->mutex);
        exchange->request = request;
        exchange->request_size = (size_t)size;
        master->failure.status = line_exchange(master->line, exchange, &master->failure);
        if (master->failure.status != STATUS_OK)
            answer_as_gateway(master->transport, exchange);
        send(master->relay_fd, exchange->reply, exchange->reply_size, MSG_NOSIGNAL);
        pthread_mutex_unlock(&master->mutex);
    }
}

static int call_for_bits(modbus_t *library, const struct modbus_request *request)
{
    uint8_t bits[PDU_MOST_READ_BITS];
    if (request->function == PDU_WRITE_COILS) {
        for (size_t i = 0; i < request->count; i++)
            bits[i] = request->values[i] != 0;
        return modbus_write_bits(library, request->first, request->count, bits);
    }
    int count = request->function == PDU_READ_COILS
                    ? modbus_read_bits(library, request->first, request->count, bits)
                    : modbus_read_input_bits(library, request->first, request->count, bits);
    for (int i = 0; i < count; i++)
        request->values[i] = bits[i];
    return count;
}

static int call_library(modbus_t *library, const struct modbus_request *request)
{
    if (modbus_set_slave(library, (int)request->address) != 0)
        return -1;
    switch (request->function) {
    case PDU_READ_HOLDING_REGISTERS:
        return modbus_read_registers(library, request->first, request->count, request->values);
    case PDU_READ_INPUT_REGISTERS:
        return modbus_read_input_registers(library, request->first, request->count,
                                           request->values);
    case PDU_WRITE_COIL:
        return modbus_write_bit(library, request->first, request->values[0] != 0);
    case PDU_WRITE_REGISTER:
        return modbus_write_register(library, request->first, request->values[0]);
    case PDU_WRITE_REGISTERS:
        return modbus_write_registers(library, request->first, request->count, request->values);
    default:
        return call_for_bits(library, request);
    }
}

static enum status refuse(uint8_t exception, struct error *error)
{
    if (pdu_is_gateway_exception(exception))
        return error_set(error, STATUS_TIMEOUT, "no answer behind the gateway (exception %02X)",
                         exception);
    error_set(error, exception == PDU_ILLEGAL_ADDRESS ? STATUS_ABSENT : STATUS_REFUSED,
              "refused with Modbus exception %02X", exception);
    return error_attach_code(error, "modbus_exception", exception);
}

/* The mutex is held. libmodbus has no errno for a vendor's own exceptions, so the reply is read. */
static enum status judge(struct modbus_master *master, int library_errno, struct error *error)
{
    const uint8_t *pdu = master->exchange.reply + master->transport->header_bytes;
    if (master->failure.status != STATUS_OK) {
        *error = master->failure;
        return error->status;
    }
    if (master->exchange.may_be_echo)
        return error_set(error, STATUS_TIMEOUT,
                         "what came back may be only the adapter's echo; check the wiring");
    if (master->exchange.reply_size > 0 && pdu[0] & PDU_EXCEPTION_FLAG)
        return refuse(pdu[1], error);
    if (library_errno != 0)
        return error_set(error, STATUS_LINK, "libmodbus: %s", modbus_strerror(library_errno));
    return STATUS_OK;
}

void modbus_master_mind_watchdog(struct modbus_master *master, int watchdog_ms)
{
    atomic_store(&master->watchdog_ms, watchdog_ms);
    atomic_store(&master->watchdog_ends_ns, clock_after_ms(watchdog_ms));
}

static int reply_timeout_ms(struct modbus_master *master, const struct modbus_request *request)
{
    int hurried_ms = atomic_load(&master->watchdog_ms) / TIMEOUTS_PER_WATCHDOG;
    bool hurries = !master->timeout_given && hurried_ms > 0 &&
                   clock_now_ns() < atomic_load(&master->watchdog_ends_ns);

    if (request->timeout_ms > 0)
        return request->timeout_ms;
    return hurries ? hurried_ms : master->timeout_ms;
}

static enum status send_once(struct modbus_master *master, const struct job *job,
                             const struct modbus_request *request, bool *worth_repeating,
                             struct error *error)
{
    *worth_repeating = false;
    if (line_take_turn(master->line, job, request->address, error) != STATUS_OK)
        return error->status;
    bool reads = pdu_is_read(request->function);
    pthread_mutex_lock(&master->mutex);
    master->failure.status = STATUS_OK;
    master->exchange = (struct exchange){
        .check_reply = master->transport->check_reply,
        .longest_reply =
            REPLY_HEAD_BYTES + pdu_data_size(request->function, reads ? request->count : 2),
        .timeout_ms = reply_timeout_ms(master, request),
        .job = reads ? job : NULL, /* the outcome of a write is worth waiting for */
    };
    pthread_mutex_unlock(&master->mutex);

    int library_errno = call_library(master->library, request) < 0 ? errno : 0;

    pthread_mutex_lock(&master->mutex);
    enum status status = judge(master, library_errno, error);
    *worth_repeating = reads && master->exchange.damaged;
    pthread_mutex_unlock(&master->mutex);
    line_end_turn(master->line);
    return status;
}

/* The reply to a single write equals its request. A read shows first whether there is an echo. */
static enum status settle_echo(struct modbus_master *master, const struct job *job,
                               const struct modbus_request *write, struct error *error)
{
    bool mirrored = write->function == PDU_WRITE_COIL || write->function == PDU_WRITE_REGISTER;
    if (!mirrored || line_knows_echo(master->line))
        return STATUS_OK;
    uint16_t value;
    struct modbus_request read = {
        .address = write->address,
        .function = write->function == PDU_WRITE_COIL ? PDU_READ_COILS : PDU_READ_HOLDING_REGISTERS,
        .first = write->first,
        .count = 1,
        .values = &value,
    };
    bool worth_repeating;
    enum status status = send_once(master, job, &read, &worth_repeating, error);
    return status == STATUS_LINK || status == STATUS_CANCELLED ? status : STATUS_OK;
}

static size_t most_values(enum pdu_function function)
{
    if (function == PDU_WRITE_COIL || function == PDU_WRITE_REGISTER)
        return 1;
    if (pdu_is_about_bits(function))
        return pdu_is_read(function) ? PDU_MOST_READ_BITS : PDU_MOST_WRITE_BITS;
    return pdu_is_read(function) ? PDU_MOST_READ_REGISTERS : PDU_MOST_WRITE_REGISTERS;
}

enum status modbus_master_request(struct modbus_master *master, const struct job *job,
                                  const struct modbus_request *request, struct error *error)
{
    bool direct = master->transport == &tcp &&
                  (request->address == MBAP_DIRECT_UNIT || request->address == RTU_BROADCAST);
    if (!direct && (request->address < RTU_FIRST_ADDRESS || request->address > RTU_LAST_ADDRESS))
        return error_set(error, STATUS_INVALID, "%u is no Modbus address; they run from %d to %d",
                         request->address, RTU_FIRST_ADDRESS, RTU_LAST_ADDRESS);
    if (request->count == 0 || request->count > most_values(request->function) ||
        request->first + request->count > UINT16_MAX + 1)
        return error_set(error, STATUS_INVALID, "one request cannot %s %u to %u",
                         pdu_function_name(request->function), request->first,
                         request->first + request->count - 1U);

    enum status status = settle_echo(master, job, request, error);
    bool repeat = status == STATUS_OK;
    for (int attempt = 0; repeat && attempt < READ_ATTEMPTS; attempt++)
        status = send_once(master, job, request, &repeat, error);
    return status;
}

enum status modbus_master_open(struct link *link, const struct line_options *options,
                               struct modbus_master **master, struct error *error)
{
    const struct transport *transport = link_get_spec(link)->kind == LINK_TCP ? &tcp : &rtu;
    /* It is never connected, so the host and the port settings only have to look valid. */
    modbus_t *library = transport == &tcp ? modbus_new_tcp(NULL, MODBUS_TCP_DEFAULT_PORT)
                                          : modbus_new_rtu("relay", 19200, 'E', 8, 1);
    int pair[2];
    if (!library || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0) {
        error_set_errno(error, STATUS_LINK, "cannot start libmodbus");
        modbus_free(library);
        return error->status;
    }
    modbus_set_socket(library, pair[0]);
    modbus_set_response_timeout(library, RELAY_PATIENCE_S, 0);

    *master = memory_alloc(1, sizeof **master);
    **master = (struct modbus_master){
        .transport = transport,
        .line = line_new(link, &transport->rules, options),
        .timeout_ms = options->timeout_ms > 0 ? options->timeout_ms : DEFAULT_TIMEOUT_MS,
        .timeout_given = options->timeout_ms > 0,
        .library_fd = pair[0],
        .relay_fd = pair[1],
        .library = library,
    };
    pthread_mutex_init(&(*master)->mutex, NULL);
    pthread_create(&(*master)->relay, NULL, relay, *master);
    return STATUS_OK;
}

void modbus_master_close(struct modbus_master *master)
{
    close(master->library_fd); /* which ends the relay */
    pthread_join(master->relay, NULL);
    close(master->relay_fd);
    modbus_free(master->library);
    line_free(master->line);
    pthread_mutex_destroy(&master->mutex);
    free(master);
}

struct line *modbus_master_line(const struct modbus_master *master)
{
    return master->line;
}

int modbus_master_timeout_ms(const struct modbus_master *master)
{
    return master->timeout_ms;
}
