/* Starts the respfast process at the first call, keeps it, and exchanges one request and its reply at a time.
   That process ends when its socket is closed, so it never outlives its host. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "internal.h"

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#endif
#ifndef MSG_NOSIGNAL /* SO_NOSIGPIPE does its work */
#define MSG_NOSIGNAL 0
#endif
#ifndef SOCK_CLOEXEC
#define SOCK_CLOEXEC 0
#endif

enum { HELPER_SOCKET = 3, MOST_WORDS = 8 };

/* `respfast config` replaces this marker in a copy of the library with the command that starts its own Python:
   words that each end with a NUL, and then an empty word. It is not const, so the compiler cannot assume its value. */
__attribute__((used, visibility("hidden"))) char respfast_command[8192] = "@respfast command@";

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* held for a whole call */
/* Held while sockets are opened or closed. Only this one delays a fork, because a call may wait for the new child. */
static pthread_mutex_t changing = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t registered = PTHREAD_ONCE_INIT;
static int connection = -1;
static struct stat identity; /* of the socket */
static pid_t helper;

static void take_lock(void) { pthread_mutex_lock(&lock); }
static void drop_lock(void) { pthread_mutex_unlock(&lock); }
static void begin_change(void) { pthread_mutex_lock(&changing); }
static void end_change(void) { pthread_mutex_unlock(&changing); }

/* A host may close all its descriptors, and then open another file with the same number. */
static int is_connected(void) {
    struct stat now;
    return connection >= 0 && !fstat(connection, &now) && now.st_dev == identity.st_dev &&
           now.st_ino == identity.st_ino;
}

static void forget(void) {
    if (is_connected()) close(connection);
    connection = -1;
    helper = 0;
}

/* Returns the wait status of the process, or -1 if the host has collected that already. */
static int stop(void) {
    pid_t child = helper, found;
    int status = -1;
    begin_change();
    forget();
    end_change();
    if (child && waitpid(child, &status, WNOHANG) == 0) { /* it is still our child, and not a reused number */
        kill(child, SIGKILL);
        do found = waitpid(child, &status, 0);
        while (found < 0 && errno == EINTR);
    }
    return status;
}

__attribute__((destructor)) static void stop_at_exit(void) {
    if (pthread_mutex_trylock(&lock)) return; /* another thread is in a call; the closing socket ends the process */
    stop();
    drop_lock();
}

static void forget_in_child(void) {
    forget();
    end_change();
    lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER; /* a thread that held it does not exist here */
}

static void register_for_fork(void) { pthread_atfork(begin_change, end_change, forget_in_child); }

static void choose_command(char *words[MOST_WORDS]) {
    char *python = getenv("RESPFAST_PYTHON"), *word = respfast_command;
    int count = 0;
    if ((python && *python) || *word == '@') {
        words[count++] = python && *python ? python : "python3";
        words[count++] = "-P";
        words[count++] = "-m";
        words[count++] = "respfast.clib.server";
    } else {
        for (; *word && count < MOST_WORDS - 1; word += strlen(word) + 1) words[count++] = word;
    }
    words[count] = NULL;
}

/* Both ends get numbers above the standard streams, which a host may have closed. Returns an errno. */
static int open_sockets(int ends[2]) {
    int low[2], error = 0, size = 4 << 20;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, low)) return errno;
    for (int end = 0; end < 2; end++) {
        if ((ends[end] = fcntl(low[end], F_DUPFD_CLOEXEC, HELPER_SOCKET + 1)) < 0) error = errno;
        setsockopt(low[end], SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
#ifdef SO_NOSIGPIPE
        setsockopt(low[end], SOL_SOCKET, SO_NOSIGPIPE, &size, sizeof size);
#endif
        close(low[end]);
    }
    for (int end = 0; error && end < 2; end++)
        if (ends[end] >= 0) close(ends[end]);
    return error;
}

/* The process has a group of its own, so that a Ctrl-C which the host handles does not end it. Returns an errno. */
static int spawn(char **words, int socket) {
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none;
    int error = posix_spawn_file_actions_init(&files);
    if (error) return error;
    if (!(error = posix_spawnattr_init(&attributes))) {
        sigemptyset(&none);
        posix_spawnattr_setsigmask(&attributes, &none);
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
        error = posix_spawn_file_actions_adddup2(&files, socket, HELPER_SOCKET);
        if (!error) error = posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
        if (!error) error = posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
        if (!error) error = posix_spawnp(&helper, words[0], &files, &attributes, words, environ);
        posix_spawnattr_destroy(&attributes);
    }
    posix_spawn_file_actions_destroy(&files);
    return error;
}

static int start(char **words) {
    int ends[2], error = open_sockets(ends);
    if (error) return error;
    error = spawn(words, ends[1]);
    close(ends[1]);
    connection = ends[0];
    fstat(connection, &identity);
    if (error) forget();
    return error;
}

/* Between calls the process sends nothing, so any event means that it has ended. */
static int is_alive(void) {
    struct pollfd events = {.fd = connection, .events = POLLIN};
    return is_connected() && poll(&events, 1, 0) <= 0;
}

static int send_request(const struct request *request) {
    uint64_t sizes[PARTS];
    struct iovec pieces[PARTS + 2] = {{(void *)&request->numbers, sizeof request->numbers}, {sizes, sizeof sizes}};
    struct msghdr message = {.msg_iov = pieces, .msg_iovlen = PARTS + 2};
    for (int part = 0; part < PARTS; part++) {
        sizes[part] = request->parts[part].size;
        pieces[part + 2] = (struct iovec){(void *)request->parts[part].data, request->parts[part].size};
    }
    while (message.msg_iovlen) {
        ssize_t sent = sendmsg(connection, &message, MSG_NOSIGNAL);
        if (sent < 0 && errno == EINTR) continue;
        if (sent < 0) return BROKEN;
        for (; message.msg_iovlen && (size_t)sent >= message.msg_iov->iov_len; message.msg_iovlen--)
            sent -= (ssize_t)message.msg_iov++->iov_len;
        if (message.msg_iovlen) {
            message.msg_iov->iov_base = (char *)message.msg_iov->iov_base + sent;
            message.msg_iov->iov_len -= (size_t)sent;
        }
    }
    return 0;
}

static int receive(void *buffer, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = recv(connection, (char *)buffer + done, size - done < 1 << 30 ? size - done : 1 << 30, 0);
        if (count > 0) done += (size_t)count;
        else if (count == 0 || errno != EINTR) return BROKEN;
    }
    return 0;
}

static int receive_reply(struct item **place) {
    struct {
        int32_t tag, number;
        uint64_t size;
    } head;
    do {
        struct item *item;
        if (receive(&head, sizeof head)) return BROKEN;
        if (head.size >= SIZE_MAX / 2 || !(item = *place = malloc(sizeof *item))) return NO_MEMORY;
        *item = (struct item){NULL, head.tag, head.number, (size_t)head.size, malloc((size_t)head.size + 1)};
        if (!item->data) return NO_MEMORY;
        if (receive(item->data, item->size)) return BROKEN;
        item->data[item->size] = '\0';
        place = &item->next;
    } while (head.tag != STATUS);
    return 0;
}

void respfast_free_items(struct item *first) {
    for (struct item *next; first; first = next) {
        next = first->next;
        free(first->data);
        free(first);
    }
}

static int exchange(const struct request *request, struct item **reply, char *problem, size_t room) {
    static const char remedy[] = "link with `respfast config --libs`, or set RESPFAST_PYTHON to a Python with respfast";
    char *words[MOST_WORDS];
    int status, ending, is_new = !is_alive();
    choose_command(words);
    if (is_new) {
        stop();
        begin_change();
        status = start(words);
        end_change();
        if (status) {
            snprintf(problem, room, "%s cannot be started: %s; %s", words[0], strerror(status), remedy);
            return BROKEN;
        }
    }
    if (!(status = send_request(request)) && !(status = receive_reply(reply))) return 0;
    ending = stop();
    if (status == NO_MEMORY)
        snprintf(problem, room, "there is not enough memory for the result");
    else if (is_new && ending != -1 && WIFEXITED(ending))
        snprintf(problem, room, "%s ended without an answer; %s", words[0], remedy);
    else
        snprintf(problem, room, "the respfast process (%s) ended during this call, or failed to start", words[0]);
    return status;
}

/* Returns 0 and the reply. Otherwise it returns a failure, and describes it in `problem`. */
int respfast_exchange(struct request *request, struct item **reply, char *problem, size_t room) {
    int status, cancelling;
    *reply = NULL;
    request->numbers.protocol = PROTOCOL;
    pthread_once(&registered, register_for_fork);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancelling); /* a cancelled thread would keep the lock */
    take_lock();
    status = exchange(request, reply, problem, room);
    drop_lock();
    pthread_setcancelstate(cancelling, NULL);
    if (status) {
        respfast_free_items(*reply);
        *reply = NULL;
    }
    return status;
}
