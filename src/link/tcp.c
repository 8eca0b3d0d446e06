#include "link/tcp.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"

enum {
    CONNECT_TIMEOUT_MS = 3000,
    DEAD_PEER_MS = 5000, /* unacknowledged for this long, the connection is made anew */
    MOST_CLIENTS = 16,
    TURN_MS = 300, /* how long a client that gets no reply keeps the others waiting */
    RELAY_BYTES = 1024,
    SOCKET_FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC,
};

/* A thread that joins the clients to one end of a socket pair. The link has the other end. */
struct listener {
    pthread_t thread;
    int listening_fd;
    int link_fd;
    int client_fds[MOST_CLIENTS]; /* -1 where free */
    size_t speaker;
    int64_t turn_ends_ns;
};

static void set_option(int fd, int level, int option, int value)
{
    setsockopt(fd, level, option, &value, sizeof value);
}

static void accept_client(struct listener *listener)
{
    int fd = accept4(listener->listening_fd, NULL, NULL, SOCKET_FLAGS);
    if (fd < 0)
        return;
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    for (size_t i = 0; i < MOST_CLIENTS; i++) {
        if (listener->client_fds[i] < 0) {
            listener->client_fds[i] = fd;
            return;
        }
    }
    close(fd);
}

/* False once the source has closed. What the target cannot take is lost, as on a wire. */
static bool pass_on(int source_fd, int target_fd)
{
    uint8_t data[RELAY_BYTES];
    ssize_t size = recv(source_fd, data, sizeof data, 0);
    if (size > 0 && target_fd >= 0)
        send(target_fd, data, (size_t)size, MSG_NOSIGNAL);
    return size > 0 || (size < 0 && (errno == EAGAIN || errno == EINTR));
}

static void hear_next_client(struct listener *listener, const struct pollfd *clients)
{
    for (size_t step = 1; step <= MOST_CLIENTS; step++) {
        size_t i = (listener->speaker + step) % MOST_CLIENTS;
        if (!clients[i].revents)
            continue;
        if (pass_on(clients[i].fd, listener->link_fd)) {
            listener->speaker = i;
            listener->turn_ends_ns = clock_after_ms(TURN_MS);
        } else {
            close(clients[i].fd);
            listener->client_fds[i] = -1;
        }
        return;
    }
}

static void *relay(void *context)
{
    struct listener *listener = context;
    for (;;) {
        bool in_turn = clock_now_ns() < listener->turn_ends_ns;
        struct pollfd fds[2 + MOST_CLIENTS] = {{.fd = listener->link_fd, .events = POLLIN},
                                               {.fd = listener->listening_fd, .events = POLLIN}};
        for (size_t i = 0; i < MOST_CLIENTS; i++) {
            bool heard = !in_turn || i == listener->speaker;
            fds[2 + i] = (struct pollfd){heard ? listener->client_fds[i] : -1, POLLIN, 0};
        }
        poll(fds, COUNT_OF(fds), in_turn ? clock_poll_timeout_ms(listener->turn_ends_ns) : -1);
        if (fds[0].revents) {
            if (!pass_on(listener->link_fd, listener->client_fds[listener->speaker]))
                return NULL;
            listener->turn_ends_ns = 0;
        }
        if (fds[1].revents)
            accept_client(listener);
        hear_next_client(listener, fds + 2);
    }
}

static enum status start_relay(struct endpoint *endpoint, struct error *error)
{
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCKET_FLAGS, 0, pair) != 0) {
        error_set_errno(error, STATUS_LINK, "cannot serve on %s", endpoint->name);
        close(endpoint->fd);
        return error->status;
    }
    struct listener *listener = memory_alloc(1, sizeof *listener);
    listener->listening_fd = endpoint->fd;
    listener->link_fd = pair[0];
    for (size_t i = 0; i < MOST_CLIENTS; i++)
        listener->client_fds[i] = -1;
    endpoint->fd = pair[1];
    endpoint->state = listener;
    pthread_create(&listener->thread, NULL, relay, listener);
    return STATUS_OK;
}

/* These two leave the cause of a failure in errno. */

static bool listen_on(int fd, const struct addrinfo *address)
{
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    return bind(fd, address->ai_addr, address->ai_addrlen) == 0 && listen(fd, MOST_CLIENTS) == 0;
}

static bool connect_to(int fd, const struct addrinfo *address)
{
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, DEAD_PEER_MS);
    if (connect(fd, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS)
        return false;
    int cause = ETIMEDOUT;
    socklen_t size = sizeof cause;
    if (poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, CONNECT_TIMEOUT_MS) > 0)
        getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &size);
    errno = cause;
    return cause == 0;
}

static int open_first(const struct addrinfo *address, bool serving)
{
    for (; address; address = address->ai_next) {
        int fd = socket(address->ai_family, SOCK_STREAM | SOCKET_FLAGS, 0);
        if (fd < 0)
            continue;
        if (serving ? listen_on(fd, address) : connect_to(fd, address))
            return fd;
        int cause = errno;
        close(fd);
        errno = cause;
    }
    return -1;
}

static void name_endpoint(struct endpoint *endpoint, const char *host, const char *port)
{
    snprintf(endpoint->name, sizeof endpoint->name, strchr(host, ':') ? "[%.255s]:%s" : "%.255s:%s",
             host, port);
}

static enum status open_link(const struct link_spec *spec, bool serving, struct endpoint *endpoint,
                             struct error *error)
{
    const char *host = spec->target[0] ? spec->target : "127.0.0.1";
    char port[NI_MAXSERV];
    snprintf(port, sizeof port, "%u", spec->port);
    name_endpoint(endpoint, host, port);
    endpoint->state = NULL;

    struct addrinfo *addresses;
    int cause = getaddrinfo(host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses);
    if (cause != 0)
        return error_set(error, STATUS_LINK, "cannot find the host %s: %s; check its spelling",
                         host, gai_strerror(cause));
    endpoint->fd = open_first(addresses, serving);
    if (endpoint->fd < 0)
        error_set_errno(error, STATUS_LINK, "cannot %s %s", serving ? "listen on" : "connect to",
                        endpoint->name);
    freeaddrinfo(addresses);
    if (endpoint->fd < 0)
        return error_append(error, serving ? "; choose another port, above 1023"
                                           : "; check the host, the port and the network");
    if (!serving)
        return STATUS_OK;

    /* For port 0, the kernel has picked one. */
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    if (getsockname(endpoint->fd, (struct sockaddr *)&bound, &size) == 0 &&
        getnameinfo((struct sockaddr *)&bound, size, NULL, 0, port, sizeof port, NI_NUMERICSERV) ==
            0)
        name_endpoint(endpoint, host, port);
    return start_relay(endpoint, error);
}

static void close_link(struct endpoint *endpoint)
{
    struct listener *listener = endpoint->state;
    close(endpoint->fd); /* which ends the relay */
    endpoint->fd = -1;
    endpoint->state = NULL;
    if (!listener)
        return;
    pthread_join(listener->thread, NULL);
    for (size_t i = 0; i < MOST_CLIENTS; i++)
        if (listener->client_fds[i] >= 0)
            close(listener->client_fds[i]);
    close(listener->listening_fd);
    close(listener->link_fd);
    free(listener);
}

const struct link_backend tcp_backend = {
    .open = open_link,
    .close = close_link,
};
