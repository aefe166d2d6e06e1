/* Uses version 3 in the ways that could harm a host. It is run as: hazards FILE WHAT. A failed check aborts. */
#define _GNU_SOURCE
#undef NDEBUG
#include <assert.h>
#include <complex.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <evresp.h>

static const char *file;
static double at_one_hertz;

static double amplitude(const char *name, double frequency, int count) {
    double *freqs = alloc_double(count), value = -1;
    for (int at = 0; at < count; at++) freqs[at] = frequency;
    struct response *found = evresp("*", "BHZ", "*", "*", "2022,1", "VEL", name, freqs, count, "CS", NULL, -1, 0, 0, 0);
    if (found) {
        struct evr_complex last = found->rvec[count - 1];
        assert(found->nfreqs == count && found->freqs != freqs && found->freqs[count - 1] == frequency);
        value = cabs(last.real + I * last.imag);
    }
    free_response(found);
    free(freqs);
    return value;
}

static void works(void) { assert(amplitude(file, 1.0, 50000) == at_one_hertz); }

static pid_t helper(void) {
    char name[64];
    int pid = 0;
    sprintf(name, "/proc/self/task/%d/children", getpid());
    FILE *children = fopen(name, "r");
    assert(children && fscanf(children, "%d", &pid) == 1);
    fclose(children);
    return pid;
}

static void *calls(void *frequency) {
    double expected = amplitude(file, *(double *)frequency, 1);
    assert(expected > 0 && expected != at_one_hertz);
    for (int count = 1; count < 10; count++) assert(amplitude(file, *(double *)frequency, 1000 * count) == expected);
    return NULL;
}

static void threads_and_fork(void) {
    double freqs[] = {0.001, 0.002, 0.003, 0.004};
    pthread_t threads[4];
    int status;
    for (int at = 0; at < 4; at++) pthread_create(&threads[at], NULL, calls, &freqs[at]);
    for (int at = 0; at < 4; at++) pthread_join(threads[at], NULL);
    pid_t first = helper(), child = fork();
    works();
    if (!child) {
        assert(helper() != first);
        exit(0);
    }
    assert(waitpid(child, &status, 0) == child && status == 0 && helper() == first);
    works();
}

/* The helper waits in a named pipe. Opening its other end shows that the call has begun. */
static void *kill_in_call(void *victim) {
    assert(open("pipe", O_WRONLY) >= 0);
    kill(*(pid_t *)victim, SIGKILL);
    return NULL;
}

static void call_and_kill(pid_t victim) {
    pthread_t killer;
    assert(!mkfifo("pipe", 0600));
    pthread_create(&killer, NULL, kill_in_call, &victim);
    assert(amplitude("pipe", 1.0, 1) < 0);
    pthread_join(killer, NULL);
}

static void deaths(void) {
    pid_t first = helper();
    kill(first, SIGKILL);
    assert(waitpid(first, NULL, 0) == first); /* a host may collect any child */
    works();
    call_and_kill(helper());
    works();
}

static void *wait_in_pipe(void *unused) {
    assert(amplitude("pipe", 1.0, 1) < 0);
    return unused;
}

static void fork_in_call(void) {
    pthread_t caller;
    int status, end;
    alarm(60);
    assert(!mkfifo("pipe", 0600));
    pthread_create(&caller, NULL, wait_in_pipe, NULL);
    assert((end = open("pipe", O_WRONLY)) >= 0);
    pid_t child = fork();
    if (!child) {
        works();
        _exit(0);
    }
    assert(waitpid(child, &status, 0) == child && status == 0);
    kill(helper(), SIGKILL);
    pthread_join(caller, NULL);
    close(end);
    works();
}

static void ignore(int number) { (void)number; }

static void rude_host(void) {
    struct sigaction action = {.sa_handler = ignore}; /* without SA_RESTART */
    struct itimerval often = {{0, 300}, {0, 300}}, never = {{0, 0}, {0, 0}};
    char text[8];
    sigaction(SIGALRM, &action, NULL);
    setitimer(ITIMER_REAL, &often, NULL);
    works();
    setitimer(ITIMER_REAL, &never, NULL);
    close(0);
    for (int descriptor = 3; descriptor < 64; descriptor++) close(descriptor);
    for (int count = 0; count < 10; count++) open("own", O_RDWR | O_CREAT, 0600); /* one gets the socket's number */
    close(0);
    works();
    for (int descriptor = 3; descriptor < 12; descriptor++) assert(read(descriptor, text, sizeof text) == 0);
}

static void bad_input(void) {
    double bad[] = {1.0, NAN};
    assert(amplitude("missing", 1.0, 1) < 0 && amplitude("/dev/null", 1.0, 1) < 0);
    assert(!evresp(NULL, NULL, NULL, NULL, NULL, NULL, file, bad, 2, NULL, NULL, -1, 0, 0, 0));
    assert(!evresp(NULL, NULL, NULL, NULL, NULL, NULL, file, NULL, 0, NULL, NULL, -1, 0, 0, 0));
    print_resp(NULL, 0, NULL, NULL, 0);
    free_response(NULL);
    works();
}

int main(int argc, char **argv) {
    assert(argc == 3);
    file = argv[1];
    at_one_hertz = amplitude(file, 1.0, 1);
    if (at_one_hertz < 0) return 7;
    if (!strcmp(argv[2], "threads_and_fork")) threads_and_fork();
    if (!strcmp(argv[2], "fork_in_call")) fork_in_call();
    if (!strcmp(argv[2], "deaths")) deaths();
    if (!strcmp(argv[2], "rude_host")) rude_host();
    if (!strcmp(argv[2], "bad_input")) bad_input();
    printf("%d %.17g\n", helper(), at_one_hertz);
    fflush(stdout);
    if (!strcmp(argv[2], "killed")) call_and_kill(getpid());
    return 0;
}
