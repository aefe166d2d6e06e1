/* evresp and the printers, with the arguments of all their versions, and the delay switch. */
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "internal.h"

_Thread_local int respfast_last_status;
static atomic_int uses_estimated_delay;

int use_estimated_delay(int setting) {
    if (setting == TRUE || setting == FALSE) uses_estimated_delay = setting;
    return uses_estimated_delay;
}

int use_delay(int setting) { return use_estimated_delay(setting); }

static int check_frequencies(const double *freqs, int nfreqs) {
    if (!freqs || nfreqs < 1) return respfast_fail(NULL, BAD_ARGUMENT, "evresp needs at least one frequency");
    for (int at = 0; at < nfreqs; at++)
        if (!isfinite(freqs[at])) return respfast_fail(NULL, BAD_ARGUMENT, "frequency %d is not finite", at + 1);
    return 0;
}

/* With FIND_ONE, the values are always at the caller's frequencies, even for a response list. */
struct result *respfast_evresp(enum dialect dialect, enum operation operation, RESPFAST_SEARCH, RESPFAST_CHOICES,
                               RESPFAST_SPLINE, int total_sensitivity, double b62_x) {
    struct evalresp_sncls_s codes = {NULL, 0};
    struct result *first = NULL;
    struct request request = {
        .numbers = {.operation = operation, .dialect = dialect, .start_stage = start_stage, .stop_stage = stop_stage,
                    .estimated_delay = uses_estimated_delay, .total_sensitivity = total_sensitivity,
                    .interpolate_output = interpolate_output, .interpolate_input = interpolate_input,
                    .use_stdio = use_stdio, .verbose = verbose && verbose[0] == '-' && verbose[1] == 'v',
                    .b62_x = b62_x, .tension = tension},
        .parts = {[NAME] = respfast_text(file), [TIME] = respfast_text(datetime), [UNITS] = respfast_text(units),
                  [FREQS] = {freqs, (size_t)nfreqs * sizeof(double)}}};
    int status = check_frequencies(freqs, nfreqs);
    (void)rtype;
    if (!status) status = respfast_add_codes(NULL, &codes, networks, stations, locations, channels);
    if (!status && use_stdio) status = respfast_read_stream(NULL, stdin, &request.parts[CONTENT]);
    request.parts[CODES] = (struct bytes){codes.patterns, codes.size};
    if (!status) status = respfast_call_for_results(NULL, &request, &first);
    free(codes.patterns);
    free((void *)request.parts[CONTENT].data);
    respfast_last_status = status;
    return first;
}

/* Returns the Fortran entries' status for the result of FIND_ONE. Unless that is 0, it frees the result. */
int respfast_only(struct result **first) {
    int status = !*first || respfast_last_status ? 1 : (*first)->next ? -1 : 0;
    if (status < 0) {
        struct result *one = *first, *other = one->next;
        respfast_fail(NULL, status, "several channels match, such as %s.%s.%s.%s and %s.%s.%s.%s; give all four codes",
                      one->network, one->station, one->locid, one->channel, other->network, other->station,
                      other->locid, other->channel);
    }
    if (status) {
        respfast_free_results(*first);
        *first = NULL;
    }
    return status;
}

void respfast_print(enum dialect dialect, const double *freqs, int nfreqs, const void *first, const char *rtype,
                    int use_stdio, int interpolate_output, double tension, int unwrap) {
    struct request request = {
        .numbers = {.operation = PRINT, .dialect = dialect, .start_stage = -1, .use_stdio = use_stdio,
                    .interpolate_output = interpolate_output, .tension = tension, .unwrap = unwrap},
        .parts = {[LAYOUT] = respfast_text(rtype)}};
    if ((respfast_last_status = interpolate_output ? check_frequencies(freqs, nfreqs) : 0)) return;
    if (interpolate_output) request.parts[WANTED] = (struct bytes){freqs, (size_t)nfreqs * sizeof(double)};
    for (const struct result *result = first; result; result = result->next) {
        int status = respfast_put_result(NULL, &request, result);
        if (!status) status = respfast_call_for_text(NULL, &request, stdout);
        if (!respfast_last_status) respfast_last_status = status;
    }
}
