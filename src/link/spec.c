#include "link/spec.h"

#include <ctype.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/text.h"

enum {
    MODBUS_DEFAULT_BITRATE = 19200,
    USS_DEFAULT_BITRATE = 38400,
    MODBUS_TCP_PORT = 502,
    CAN_MIN_BITRATE = 5000,
    CAN_MAX_BITRATE = 1000000,
    SERIAL_MIN_BITRATE = 300,
    USS_MAX_PZD_WORDS = 16,
};

static const struct scheme {
    const char *prefix;
    enum link_kind kind;
    enum fieldbus fieldbus;
    const char *example;
} schemes[] = {
    {"slcan:", LINK_SLCAN, FIELDBUS_CANOPEN, "slcan:/dev/ttyACM0,250k"},
    {"modbus:", LINK_SERIAL, FIELDBUS_MODBUS, "modbus:/dev/ttyUSB0,19200,8E1"},
    {"modbus-tcp:", LINK_TCP, FIELDBUS_MODBUS, "modbus-tcp:HOST:502"},
    {"uss:", LINK_SERIAL, FIELDBUS_USS, "uss:/dev/ttyUSB0,38400"},
    {"replay:", LINK_REPLAY, FIELDBUS_CANOPEN, "replay:FILE"},
    {"sim:", LINK_SIM, FIELDBUS_CANOPEN, "sim:cia301@1"},
    {"", LINK_SOCKETCAN, FIELDBUS_CANOPEN, "can0,250k"},
};

static const char *const known_options[FIELDBUS_COUNT] = {
    [FIELDBUS_CANOPEN] = "a bit rate such as 250k, and listen-only",
    [FIELDBUS_MODBUS] = "a bit rate, a format such as 8E1, echo, rs485 and listen-only",
    [FIELDBUS_USS] = "a bit rate, a format such as 8E1, pkw=N, pzd=N, echo, rs485 and listen-only",
};

static uint32_t default_bitrate(const struct link_spec *spec)
{
    if (spec->fieldbus == FIELDBUS_CANOPEN || spec->kind == LINK_TCP)
        return 0;
    return spec->fieldbus == FIELDBUS_USS ? USS_DEFAULT_BITRATE : MODBUS_DEFAULT_BITRATE;
}

static enum status parse_bitrate(const char *word, struct link_spec *spec, struct error *error)
{
    if (number_parse_bitrate(word, &spec->bitrate, error) != STATUS_OK)
        return error->status;
    spec->bitrate_given = true;
    if (spec->fieldbus != FIELDBUS_CANOPEN && spec->bitrate < SERIAL_MIN_BITRATE)
        return error_set(error, STATUS_INVALID, "%s is too slow; write the rate as 19200", word);
    if (spec->fieldbus == FIELDBUS_CANOPEN &&
        (spec->bitrate < CAN_MIN_BITRATE || spec->bitrate > CAN_MAX_BITRATE))
        return error_set(error, STATUS_INVALID,
                         "%s is not a CAN bit rate; write one from 5k to 1M, such as 250k", word);
    return STATUS_OK;
}

static enum status parse_format(const char *word, struct link_spec *spec, struct error *error)
{
    if (word[0] != '8' || (word[2] != '1' && word[2] != '2'))
        return error_set(error, STATUS_INVALID,
                         "%s: %s takes 8 data bits and 1 or 2 stop bits, as in 8E1 or 8N2", word,
                         fieldbus_label(spec->fieldbus));
    spec->parity = (char)(word[1] & ~('a' - 'A'));
    spec->stop_bits = (unsigned)(word[2] - '0');
    return STATUS_OK;
}

static enum status parse_pkw(const char *text, struct link_spec *spec, struct error *error)
{
    int64_t words = LINK_PKW_VARIABLE;
    bool valid = text_equal_fold(text, "variable") ||
                 number_parse_integer(text, 0, LINK_PKW_VARIABLE, &words, error) == STATUS_OK;
    if (!valid || (words != 0 && words != 3 && words != 4 && words != LINK_PKW_VARIABLE))
        return error_set(error, STATUS_INVALID, "pkw is 0, 3, 4, or 127 for a variable length");
    spec->pkw_words = (int)words;
    return STATUS_OK;
}

static enum status parse_pzd(const char *text, struct link_spec *spec, struct error *error)
{
    int64_t words;
    if (number_parse_integer(text, 0, USS_MAX_PZD_WORDS, &words, error) != STATUS_OK)
        return error_wrap(error, "pzd");
    spec->pzd_words = (int)words;
    return STATUS_OK;
}

static bool is_format(const char *word)
{
    return strlen(word) == 3 && isdigit((unsigned char)word[0]) && strchr("NEOneo", word[1]);
}

static enum status parse_option(const char *word, struct link_spec *spec, struct error *error)
{
    bool serial = spec->fieldbus != FIELDBUS_CANOPEN;
    bool uss = spec->fieldbus == FIELDBUS_USS;
    if (serial && is_format(word))
        return parse_format(word, spec, error);
    if (isdigit((unsigned char)word[0]))
        return parse_bitrate(word, spec, error);
    if (uss && text_starts_with_fold(word, "pkw="))
        return parse_pkw(word + strlen("pkw="), spec, error);
    if (uss && text_starts_with_fold(word, "pzd="))
        return parse_pzd(word + strlen("pzd="), spec, error);
    if (text_equal_fold(word, "listen-only"))
        spec->listen_only = true;
    else if (serial && text_equal_fold(word, "echo"))
        spec->echo = true;
    else if (serial && text_equal_fold(word, "rs485"))
        spec->rs485 = true;
    else
        return error_set(error, STATUS_INVALID, "unknown option '%s'; this link takes %s%s", word,
                         known_options[spec->fieldbus],
                         spec->kind == LINK_SIM ? ", and devices as PROFILE@ADDRESS" : "");
    return STATUS_OK;
}

static enum status parse_options(char *options, struct link_spec *spec, struct error *error)
{
    spec->bitrate = default_bitrate(spec);
    while (options) {
        const char *word = text_trim(strsep(&options, ","));
        if (*word && parse_option(word, spec, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

static bool parse_fieldbus(const char *word, enum fieldbus *fieldbus)
{
    for (enum fieldbus each = 0; each < FIELDBUS_COUNT; each++) {
        if (text_equal_fold(word, fieldbus_name(each))) {
            *fieldbus = each;
            return true;
        }
    }
    return false;
}

/* The fieldbus decides which options there are, and may stand anywhere among them. */
static enum status parse_simulated(char *words, struct link_spec *spec, struct error *error)
{
    struct buffer devices = {0};
    struct buffer options = {0};
    while (words) {
        const char *word = text_trim(strsep(&words, ","));
        if (parse_fieldbus(word, &spec->fieldbus))
            continue;
        struct buffer *list = strchr(word, '@') ? &devices : &options;
        buffer_separate(list, ",");
        buffer_add_text(list, word);
    }
    text_copy(spec->target, sizeof spec->target, buffer_text(&devices));
    enum status status = parse_options(options.data, spec, error);
    buffer_free(&devices);
    buffer_free(&options);
    return status;
}

/* HOST, HOST:PORT, an IPv6 address, or [ADDRESS]:PORT. */
static enum status parse_host(char *host, struct link_spec *spec, struct error *error)
{
    char *colon = strrchr(host, ':');
    char *bracket = strchr(host, ']');
    if (host[0] == '[' && bracket && (bracket[1] == '\0' || bracket + 1 == colon)) {
        colon = bracket[1] ? colon : NULL;
        *bracket = '\0';
        host++;
    } else if (colon != strchr(host, ':')) {
        colon = NULL;
    }
    int64_t port = MODBUS_TCP_PORT;
    if (colon) {
        *colon = '\0';
        if (number_parse_integer(colon + 1, 0, UINT16_MAX, &port, error) != STATUS_OK)
            return error_wrap(error, "port");
    }
    if (strchr(host, ','))
        return error_set(error, STATUS_INVALID, "Modbus TCP takes no options, only HOST[:PORT]");
    if (strpbrk(host, "[] \t"))
        return error_set(error, STATUS_INVALID, "write the host as HOST, HOST:PORT or [IPV6]:PORT");
    spec->port = (uint16_t)port;
    text_copy(spec->target, sizeof spec->target, host);
    return STATUS_OK;
}

/* A file's name may hold commas, so only what is plainly an option is taken off its end. */
static enum status parse_replay(char *file, struct link_spec *spec)
{
    struct buffer with = {0};
    struct error no_rate;
    for (char *comma; (comma = strrchr(file, ',')); *comma = '\0') {
        const char *word = comma + 1;
        if (text_starts_with_fold(word, "channel=")) {
            text_copy(spec->channel, sizeof spec->channel, word + strlen("channel="));
        } else if (text_starts_with_fold(word, "with=")) {
            buffer_separate(&with, ",");
            buffer_add_text(&with, word + strlen("with="));
        } else if (number_parse_bitrate(word, &spec->bitrate, &no_rate) == STATUS_OK) {
            spec->bitrate_given = true;
        } else {
            break;
        }
    }
    text_copy(spec->target, sizeof spec->target, file);
    text_copy(spec->with, sizeof spec->with, buffer_text(&with));
    buffer_free(&with);
    return STATUS_OK;
}

static enum status check_interface_name(const char *name, struct error *error)
{
    if (!strpbrk(name, ":/@ ") && strlen(name) < IFNAMSIZ)
        return STATUS_OK;
    error_set(error, STATUS_INVALID, "not a CAN interface or a known kind of link; write one like");
    for (size_t i = 0; i < COUNT_OF(schemes); i++)
        error_append(error, "%s %s", i + 1 == COUNT_OF(schemes) ? " or" : "", schemes[i].example);
    return error->status;
}

static enum status parse_rest(char *rest, struct link_spec *spec, struct error *error)
{
    if (spec->kind == LINK_SIM)
        return parse_simulated(rest, spec, error);
    if (spec->kind == LINK_TCP)
        return parse_host(rest, spec, error);
    if (spec->kind == LINK_REPLAY)
        return parse_replay(rest, spec);
    text_copy(spec->target, sizeof spec->target, text_trim(strsep(&rest, ",")));
    if (spec->kind == LINK_SOCKETCAN && check_interface_name(spec->target, error) != STATUS_OK)
        return error->status;
    return parse_options(rest, spec, error);
}

enum status link_spec_parse(const char *text, struct link_spec *spec, struct error *error)
{
    if (strlen(text) >= LINK_TEXT_SIZE)
        return error_set(error, STATUS_INVALID, "a link is at most %d bytes long",
                         LINK_TEXT_SIZE - 1);
    char copy[LINK_TEXT_SIZE];
    text_copy(copy, sizeof copy, text);
    char *rest = text_trim(copy);
    const struct scheme *scheme = schemes;
    while (!text_starts_with_fold(rest, scheme->prefix))
        scheme++;
    *spec = (struct link_spec){
        .kind = scheme->kind,
        .fieldbus = scheme->fieldbus,
        .parity = 'E',
        .stop_bits = 1,
        .pkw_words = LINK_DETECT,
        .pzd_words = LINK_DETECT,
    };
    text_copy(spec->text, sizeof spec->text, rest);
    if (parse_rest(rest + strlen(scheme->prefix), spec, error) != STATUS_OK)
        return error_wrap(error, "link '%s'", spec->text);
    if (spec->target[0] == '\0')
        return error_set(error, STATUS_INVALID, "link '%s' is incomplete; write it like %s",
                         spec->text, scheme->example);
    return STATUS_OK;
}

static void add_bitrate(struct buffer *text, const struct link_spec *spec)
{
    bool can = spec->fieldbus == FIELDBUS_CANOPEN;
    if (can && spec->bitrate == CAN_MAX_BITRATE)
        buffer_add_text(text, ",1M");
    else if (can && spec->bitrate % 1000 == 0)
        buffer_printf(text, ",%uk", spec->bitrate / 1000);
    else
        buffer_printf(text, ",%u", spec->bitrate);
}

static void add_options(struct buffer *text, const struct link_spec *spec)
{
    if (spec->kind == LINK_SIM && spec->fieldbus != FIELDBUS_CANOPEN)
        buffer_printf(text, ",%s", fieldbus_name(spec->fieldbus));
    if (spec->bitrate != 0)
        add_bitrate(text, spec);
    if (spec->fieldbus == FIELDBUS_MODBUS || spec->parity != 'E' || spec->stop_bits != 1)
        buffer_printf(text, ",8%c%u", spec->parity, spec->stop_bits);
    if (spec->pkw_words != LINK_DETECT)
        buffer_printf(text, ",pkw=%d", spec->pkw_words);
    if (spec->pzd_words != LINK_DETECT)
        buffer_printf(text, ",pzd=%d", spec->pzd_words);
    buffer_printf(text, "%s%s%s", spec->echo ? ",echo" : "", spec->rs485 ? ",rs485" : "",
                  spec->listen_only ? ",listen-only" : "");
}

void link_spec_rewrite(struct link_spec *spec)
{
    if (spec->kind == LINK_REPLAY)
        return;
    const struct scheme *scheme = schemes;
    while (scheme->kind != spec->kind ||
           (spec->kind == LINK_SERIAL && scheme->fieldbus != spec->fieldbus))
        scheme++;
    struct buffer text = {0};
    bool ipv6 = spec->kind == LINK_TCP && strchr(spec->target, ':');
    buffer_printf(&text, "%s%s%s%s", scheme->prefix, ipv6 ? "[" : "", spec->target,
                  ipv6 ? "]" : "");
    if (spec->kind == LINK_TCP)
        buffer_printf(&text, ":%u", spec->port);
    else
        add_options(&text, spec);
    text_copy(spec->text, sizeof spec->text, buffer_text(&text));
    buffer_free(&text);
}

bool link_spec_same_place(const char *left, const char *right)
{
    struct link_spec specs[2];
    struct error ignored;

    return link_spec_parse(left, &specs[0], &ignored) == STATUS_OK &&
           link_spec_parse(right, &specs[1], &ignored) == STATUS_OK &&
           specs[0].port == specs[1].port && strcmp(specs[0].target, specs[1].target) == 0;
}
