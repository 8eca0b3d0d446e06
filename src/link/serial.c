#include "link/serial.h"

#include <asm/termbits.h> /* termios2, which takes any baud rate; it excludes <termios.h> */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"

enum {
    MOST_PORTS = 64,
    BITRATE_TOLERANCE_PERCENT = 3, /* beyond this, a receiver loses step within one character */
};

/* What must be put back. These live in a static table so that a signal handler can walk it. */
struct port {
    atomic_bool taken;
    atomic_bool saved;
    int fd;
    int held_fd; /* of a served pty: its client side, held open so that it never hangs up */
    bool is_pty;
    bool changed_rs485;
    bool changed_latency;
    struct termios2 termios;
    struct serial_rs485 rs485;
    struct serial_struct driver;
};

static struct port ports[MOST_PORTS];

/* Rates with a name of their own are set by it, which every driver and stty understand. */
static const struct {
    uint32_t bitrate;
    tcflag_t code;
} named_rates[] = {
    {1200, B1200},   {2400, B2400},   {4800, B4800},     {9600, B9600},     {19200, B19200},
    {38400, B38400}, {57600, B57600}, {115200, B115200}, {230400, B230400},
};

static enum status take_port(int fd, struct endpoint *endpoint, struct error *error)
{
    for (size_t i = 0; i < MOST_PORTS; i++) {
        struct port *port = &ports[i];
        if (atomic_exchange(&port->taken, true))
            continue;
        port->fd = fd;
        port->held_fd = -1;
        port->is_pty = port->changed_rs485 = port->changed_latency = false;
        endpoint->fd = fd;
        endpoint->state = port;
        return STATUS_OK;
    }
    close(fd);
    return error_set(error, STATUS_LINK, "more than %d serial ports are open", MOST_PORTS);
}

static void restore(struct port *port)
{
    if (!atomic_exchange(&port->saved, false))
        return;
    if (port->changed_rs485)
        ioctl(port->fd, TIOCSRS485, &port->rs485);
    if (port->changed_latency)
        ioctl(port->fd, TIOCSSERIAL, &port->driver);
    ioctl(port->fd, TCSETS2, &port->termios);
    ioctl(port->fd, TIOCNXCL);
}

void serial_restore_all(void)
{
    for (size_t i = 0; i < MOST_PORTS; i++)
        restore(&ports[i]);
}

void serial_close(struct endpoint *endpoint)
{
    struct port *port = endpoint->state;
    if (atomic_load(&port->saved) && !port->is_pty)
        ioctl(port->fd, TCSBRK, 1); /* tcdrain: the last bytes leave at the rate meant for them */
    restore(port);
    if (port->held_fd >= 0)
        close(port->held_fd);
    close(port->fd);
    atomic_store(&port->taken, false);
    endpoint->fd = -1;
    endpoint->state = NULL;
}

static struct termios2 raw_termios(const struct serial_settings *settings)
{
    struct termios2 termios = {
        .c_cflag = CS8 | CREAD | CLOCAL,
        .c_ispeed = settings->bitrate,
        .c_ospeed = settings->bitrate,
        .c_cc[VMIN] = 1,
    };
    tcflag_t rate = BOTHER;
    for (size_t i = 0; i < COUNT_OF(named_rates); i++)
        if (named_rates[i].bitrate == settings->bitrate)
            rate = named_rates[i].code;
    termios.c_cflag |= rate;
    if (settings->stop_bits == 2)
        termios.c_cflag |= CSTOPB;
    if (settings->parity != 'N') {
        termios.c_cflag |= settings->parity == 'O' ? PARENB | PARODD : PARENB;
        /* Without IGNPAR a bad character arrives as 0, so wrong parity shows as noise. */
        termios.c_iflag |= INPCK;
    }
    return termios;
}

static enum status enable_rs485(struct port *port, const char *name, struct error *error)
{
    if (ioctl(port->fd, TIOCGRS485, &port->rs485) == 0) {
        struct serial_rs485 mode = port->rs485;
        mode.flags |= SER_RS485_ENABLED;
        /* A board's own description of the pin's polarity has the last word. */
        if (!(mode.flags & SER_RS485_RTS_AFTER_SEND))
            mode.flags |= SER_RS485_RTS_ON_SEND;
        port->changed_rs485 = ioctl(port->fd, TIOCSRS485, &mode) == 0;
    }
    if (port->changed_rs485)
        return STATUS_OK;
    return error_set(error, STATUS_LINK,
                     "%s has no kernel RS-485 mode; leave out the option rs485, since most USB "
                     "adapters switch direction by themselves",
                     name);
}

static enum status serial_configure(struct endpoint *endpoint,
                                    const struct serial_settings *settings, struct error *error)
{
    struct port *port = endpoint->state;
    if (port->held_fd >= 0)
        return STATUS_OK; /* the settings of a served pty are its client's */

    struct termios2 termios = raw_termios(settings);
    if (ioctl(port->fd, TCSETS2, &termios) != 0 || ioctl(port->fd, TCGETS2, &termios) != 0)
        return error_set_errno(error, STATUS_LINK, "cannot set up %s", endpoint->name);
    /* A driver takes what it can and reports success, so see what it took. */
    int64_t deviation = llabs((int64_t)termios.c_ospeed - settings->bitrate);
    if (deviation * 100 > (int64_t)settings->bitrate * BITRATE_TOLERANCE_PERCENT)
        return error_set(error, STATUS_LINK,
                         "%s cannot run at %u baud (it chose %u); use another rate or adapter",
                         endpoint->name, settings->bitrate, termios.c_ospeed);
    if (settings->parity != 'N' && !(termios.c_cflag & PARENB) && !port->is_pty)
        return error_set(error, STATUS_LINK,
                         "%s cannot send parity; use another adapter, or set the devices to none",
                         endpoint->name);
    if (settings->rs485 && !port->changed_rs485)
        return enable_rs485(port, endpoint->name, error);
    return STATUS_OK;
}

/* USB adapters hold received bytes back for 16 ms unless asked not to. Refusal costs only time. */
static void ask_for_low_latency(struct port *port)
{
    if (ioctl(port->fd, TIOCGSERIAL, &port->driver) != 0)
        return;
    struct serial_struct driver = port->driver;
    driver.flags |= (int)ASYNC_LOW_LATENCY;
    port->changed_latency = ioctl(port->fd, TIOCSSERIAL, &driver) == 0;
}

static enum status fail_in_use(const char *path, struct error *error)
{
    return error_set(error, STATUS_LINK,
                     "%s is in use by another program; close that one first ('fuser -v %s' names "
                     "it)",
                     path, path);
}

static enum status explain_open_failure(const char *path, struct error *error)
{
    int cause = errno;
    if (cause == EBUSY)
        return fail_in_use(path, error);
    error_set_errno(error, STATUS_LINK, "cannot open %s", path);
    if (cause == EACCES)
        return error_append(error, "; join the port's group ('sudo usermod -aG dialout $USER') "
                                   "and log in again");
    size_t count;
    struct serial_port_name *names = serial_list_ports(&count);
    for (size_t i = 0; i < count; i++)
        error_append(error, "%s%s", i == 0 ? "; the ports here are " : ", ", names[i].device);
    free(names);
    return count > 0 ? STATUS_LINK : error_append(error, "; check that the adapter is plugged in");
}

static bool is_pty(int fd)
{
    struct stat file;
    return fstat(fd, &file) == 0 && major(file.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(file.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

static enum status lock_and_save(struct port *port, const char *path, struct error *error)
{
    if (flock(port->fd, LOCK_EX | LOCK_NB) != 0)
        return fail_in_use(path, error);
    if (ioctl(port->fd, TCGETS2, &port->termios) != 0)
        return error_set(error, STATUS_LINK, "%s is not a serial port; name one like /dev/ttyUSB0",
                         path);
    atomic_store(&port->saved, true);
    port->is_pty = is_pty(port->fd);
    /* This keeps out programs that do not lock. On a pty it would outlast us if we were killed. */
    if (!port->is_pty)
        ioctl(port->fd, TIOCEXCL);
    ask_for_low_latency(port);
    return STATUS_OK;
}

enum status serial_open(const char *path, const struct serial_settings *settings,
                        struct endpoint *endpoint, struct error *error)
{
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return explain_open_failure(path, error);
    if (take_port(fd, endpoint, error) != STATUS_OK)
        return error->status;
    text_copy(endpoint->name, sizeof endpoint->name, path);
    if (lock_and_save(endpoint->state, path, error) != STATUS_OK ||
        serial_configure(endpoint, settings, error) != STATUS_OK) {
        serial_close(endpoint);
        return error->status;
    }
    ioctl(fd, TCFLSH, TCIFLUSH);
    return STATUS_OK;
}

enum status serial_open_pty(struct endpoint *endpoint, struct error *error)
{
    int fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return error_set_errno(error, STATUS_LINK, "cannot make a pseudo-terminal");
    if (take_port(fd, endpoint, error) != STATUS_OK)
        return error->status;

    struct port *port = endpoint->state;
    struct termios2 raw = raw_termios(&(struct serial_settings){.bitrate = 38400, .parity = 'N'});
    if (unlockpt(fd) == 0 && ptsname_r(fd, endpoint->name, sizeof endpoint->name) == 0)
        port->held_fd = open(endpoint->name, O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (port->held_fd >= 0 && ioctl(port->held_fd, TCSETS2, &raw) == 0)
        return STATUS_OK;
    error_set_errno(error, STATUS_LINK, "cannot set up a pseudo-terminal");
    serial_close(endpoint);
    return error->status;
}

/* usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0 becomes "FTDI FT232R USB UART A50285BI". */
static void label_from_id(const char *id, struct serial_port_name *name)
{
    const char *bus_end = strchr(id, '-');
    text_copy(name->label, sizeof name->label, bus_end ? bus_end + 1 : id);
    char *interface = strstr(name->label, "-if0");
    if (interface)
        *interface = '\0';
    for (char *blank = name->label; (blank = strchr(blank, '_'));)
        *blank = ' ';
}

struct serial_port_name *serial_list_ports(size_t *count)
{
    /* The later patterns find adapters without a serial number, and systems without udev. */
    static const char *const patterns[] = {"/dev/serial/by-id/*", "/dev/ttyUSB*", "/dev/ttyACM*"};
    ARRAY_OF(struct serial_port_name) names = {0};
    for (size_t pattern = 0; pattern < COUNT_OF(patterns); pattern++) {
        glob_t found = {0};
        glob(patterns[pattern], 0, NULL, &found);
        for (size_t i = 0; i < found.gl_pathc; i++) {
            char *device = realpath(found.gl_pathv[i], NULL);
            bool wanted = device != NULL;
            for (size_t known = 0; wanted && known < names.count; known++)
                wanted = strcmp(names.items[known].device, device) != 0;
            if (wanted) {
                struct serial_port_name *name = ARRAY_PUSH(&names);
                text_copy(name->path, sizeof name->path, found.gl_pathv[i]);
                text_copy(name->device, sizeof name->device, device);
                if (pattern == 0)
                    label_from_id(file_base_name(name->path), name);
            }
            free(device);
        }
        globfree(&found);
    }
    *count = names.count;
    return names.items;
}

static struct serial_settings settings_of(const struct link_spec *spec)
{
    return (struct serial_settings){spec->bitrate, spec->parity, spec->stop_bits, spec->rs485};
}

static enum status open_link(const struct link_spec *spec, bool serving, struct endpoint *endpoint,
                             struct error *error)
{
    struct serial_settings settings = settings_of(spec);
    if (strcmp(spec->target, "pty") != 0)
        return serial_open(spec->target, &settings, endpoint, error);
    if (serving)
        return serial_open_pty(endpoint, error);
    return error_set(error, STATUS_INVALID,
                     "pty is for 'fieldtop sim'; connect to the port that it prints");
}

static enum status configure_link(struct endpoint *endpoint, const struct link_spec *spec,
                                  struct error *error)
{
    struct serial_settings settings = settings_of(spec);
    return serial_configure(endpoint, &settings, error);
}

const struct link_backend serial_backend = {
    .open = open_link,
    .close = serial_close,
    .configure = configure_link,
};
