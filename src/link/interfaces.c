#include "link/interfaces.h"

#include <errno.h>
#include <fcntl.h>
#include <libsocketcan.h>
#include <net/if_arp.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/text.h"

/* Some calls of libsocketcan. False on failure, with errno set where the library does so. */
typedef bool library_work(struct can_interface *interface);

enum {
    LIBRARY_PATIENCE_S = 10
};

struct quiet_call {
    library_work *work;
    struct can_interface *interface;
    int failure;
};

static void make_call(struct quiet_call *call)
{
    fwide(stderr, -1); /* or its perror() opens a stream of its own, and overwrites errno */
    errno = 0;
    if (!call->work(call->interface))
        call->failure = errno ? errno : EINVAL;
}

static void *make_call_without_stderr(void *context)
{
    /* Bare system calls, since a sanitizer would take these descriptors for the process's. */
    if (unshare(CLONE_FILES) == 0) {
        long sink = syscall(SYS_openat, AT_FDCWD, "/dev/null", O_WRONLY);
        syscall(SYS_dup3, sink, STDERR_FILENO, 0);
    }
    make_call(context);
    return NULL;
}

/*
 * libsocketcan prints each failure to stderr, which would wreck the screen. It runs in a thread
 * with a descriptor table of its own, so that no other thread's messages go missing meanwhile.
 * Returns 0 or an errno.
 */
static int call_quietly(library_work *work, struct can_interface *interface)
{
    struct quiet_call call = {work, interface, 0};
    pthread_t thread;
    if (pthread_create(&thread, NULL, make_call_without_stderr, &call) != 0) {
        make_call(&call);
        return call.failure;
    }

    /* Its getters ignore the kernel's refusal, so an unplugging can leave one waiting for ever. */
    struct timespec deadline = {.tv_sec = time(NULL) + LIBRARY_PATIENCE_S};
    if (pthread_timedjoin_np(thread, NULL, &deadline) == 0)
        return call.failure;
    pthread_cancel(thread);
    pthread_join(thread, NULL);
    return ETIMEDOUT;
}

static bool read_controller(struct can_interface *interface)
{
    static const enum controller_state states[] = {
        [CAN_STATE_ERROR_ACTIVE] = CONTROLLER_ACTIVE,
        [CAN_STATE_ERROR_WARNING] = CONTROLLER_WARNING,
        [CAN_STATE_ERROR_PASSIVE] = CONTROLLER_PASSIVE,
        [CAN_STATE_BUS_OFF] = CONTROLLER_BUS_OFF,
        [CAN_STATE_STOPPED] = CONTROLLER_STOPPED,
        [CAN_STATE_SLEEPING] = CONTROLLER_STOPPED,
    };
    int state = -1;
    if (can_get_state(interface->name, &state) != 0 || state < 0)
        return false;
    interface->controller = (size_t)state < COUNT_OF(states) ? states[state] : CONTROLLER_UNKNOWN;
    struct can_bittiming timing = {0};
    if (can_get_bittiming(interface->name, &timing) == 0) {
        interface->bitrate = timing.bitrate;
        interface->sample_point = timing.sample_point;
    }
    struct can_ctrlmode mode = {0};
    if (can_get_ctrlmode(interface->name, &mode) == 0)
        interface->listen_only = (mode.flags & CAN_CTRLMODE_LISTENONLY) != 0;
    struct can_berr_counter counters = {0};
    if (can_get_berr_counter(interface->name, &counters) == 0) {
        interface->transmit_errors = counters.txerr;
        interface->receive_errors = counters.rxerr;
    }
    return true;
}

/* False unless it is a CAN interface. */
static bool look_up(const char *name, struct can_interface *interface)
{
    *interface = (struct can_interface){0};
    text_copy(interface->name, sizeof interface->name, name);
    struct ifreq request = {0};
    text_copy(request.ifr_name, sizeof request.ifr_name, name);
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool found = ioctl(fd, SIOCGIFHWADDR, &request) == 0 &&
                 request.ifr_hwaddr.sa_family == ARPHRD_CAN &&
                 ioctl(fd, SIOCGIFFLAGS, &request) == 0;
    close(fd);
    interface->up = found && (request.ifr_flags & IFF_UP);
    interface->has_controller = found && call_quietly(read_controller, interface) == 0;
    return found;
}

static int compare_names(const void *left, const void *right)
{
    return strverscmp(((const struct can_interface *)left)->name,
                      ((const struct can_interface *)right)->name);
}

struct can_interface *can_interfaces_list(size_t *count)
{
    ARRAY_OF(struct can_interface) list = {0};
    struct if_nameindex *names = if_nameindex();
    for (const struct if_nameindex *each = names; each && each->if_name; each++) {
        struct can_interface interface;
        if (look_up(each->if_name, &interface))
            *ARRAY_PUSH(&list) = interface;
    }
    if (names)
        if_freenameindex(names);
    if (list.items)
        qsort(list.items, list.count, sizeof list.items[0], compare_names);
    *count = list.count;
    return list.items;
}

enum status can_interface_get(const char *name, struct can_interface *interface,
                              struct error *error)
{
    if (look_up(name, interface))
        return STATUS_OK;
    size_t count;
    struct can_interface *others = can_interfaces_list(&count);
    error_set(error, STATUS_LINK, "there is no CAN interface %s; ", name);
    for (size_t i = 0; i < count; i++)
        error_append(error, "%s%s", i == 0 ? "this machine has " : ", ", others[i].name);
    if (count == 0)
        error_append(error, "plug the adapter in, or name a serial one as slcan:/dev/ttyACM0,250k");
    free(others);
    return error->status;
}

static bool set_timing(const struct can_interface *wanted)
{
    return can_set_bitrate_samplepoint(wanted->name, wanted->bitrate, wanted->sample_point) == 0;
}

static bool apply_settings(struct can_interface *wanted)
{
    struct can_interface before = {0};
    text_copy(before.name, sizeof before.name, wanted->name);
    if (!read_controller(&before))
        return (wanted->up ? can_do_start : can_do_stop)(wanted->name) == 0;
    struct can_ctrlmode mode = {CAN_CTRLMODE_LISTENONLY,
                                wanted->listen_only ? CAN_CTRLMODE_LISTENONLY : 0};
    if (can_do_stop(wanted->name) != 0)
        return false;
    bool set =
        (wanted->bitrate == 0 || set_timing(wanted)) &&
        (wanted->listen_only == before.listen_only || can_set_ctrlmode(wanted->name, &mode) == 0);
    if (set)
        return !wanted->up || can_do_start(wanted->name) == 0;
    int failure = errno;
    if (before.controller != CONTROLLER_STOPPED && set_timing(&before))
        can_do_start(wanted->name);
    errno = failure;
    return false;
}

static enum status ask_for_root(const struct can_interface *wanted, struct error *error)
{
    const char *name = wanted->name;
    struct can_interface now;
    look_up(name, &now);
    error_set(error, STATUS_LINK, "setting up %s takes root; run: ", name);
    if (now.up)
        error_append(error, "sudo ip link set %s down && ", name);
    error_append(error, "sudo ip link set %s up", name);
    if (now.has_controller)
        error_append(error, " type can bitrate %u", wanted->bitrate);
    if (now.listen_only != wanted->listen_only && now.has_controller)
        error_append(error, " listen-only %s", wanted->listen_only ? "on" : "off");
    return error->status;
}

enum status can_interface_set(const struct can_interface *wanted, struct error *error)
{
    struct can_interface settings = *wanted;
    int failure = call_quietly(apply_settings, &settings);
    if (failure == 0)
        return STATUS_OK;
    if (failure == EPERM)
        return ask_for_root(wanted, error);
    errno = failure;
    error_set_errno(error, STATUS_LINK, "cannot set %s to %s%s", wanted->name,
                    number_format_bitrate(wanted->bitrate).text,
                    wanted->listen_only ? ", listen-only" : "");
    return error_append(error, "; see what it can do with: ip -details link show %s", wanted->name);
}

/* The kernel restarts only a controller that is bus-off, and not set to restart by itself. */
static bool restart_controller(struct can_interface *interface)
{
    return (interface->controller == CONTROLLER_BUS_OFF && can_do_restart(interface->name) == 0) ||
           (can_do_stop(interface->name) == 0 && can_do_start(interface->name) == 0);
}

enum status can_interface_restart(const char *name, struct error *error)
{
    struct can_interface interface;
    if (can_interface_get(name, &interface, error) != STATUS_OK)
        return error->status;
    errno = call_quietly(restart_controller, &interface);
    if (errno == EPERM)
        return error_set(error, STATUS_LINK,
                         "restarting %s takes root; run: sudo ip link set %s down && sudo ip link "
                         "set %s up",
                         name, name, name);
    return errno ? error_set_errno(error, STATUS_LINK, "cannot restart %s", name) : STATUS_OK;
}
