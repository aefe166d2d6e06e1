/* The entries for Fortran without bind(C). Its strings are padded with spaces, and its numbers are REAL*4. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

enum { STRINGS = 9 };

#define FORTRAN_ARGUMENTS                                                                                           \
    const char *sta, const char *cha, const char *net, const char *loc, const char *datetime, const char *units,    \
        const char *file, const float *freqs, const int *nfreqs, float *values, const char *rtype,                  \
        const char *verbose, const int *start_stage, const int *stop_stage, const int *use_stdio
#define FORTRAN_VALUES \
    sta, cha, net, loc, datetime, units, file, freqs, nfreqs, values, rtype, verbose, start_stage, stop_stage, use_stdio

static char *trimmed(const char *text, size_t length) {
    const char *end = memchr(text, '\0', length);
    char *copy;
    if (end) length = (size_t)(end - text);
    while (length && text[length - 1] == ' ') length--;
    if ((copy = calloc(length + 1, 1))) memcpy(copy, text, length);
    return copy;
}

static int evaluate(enum dialect dialect, FORTRAN_ARGUMENTS, const int lengths[STRINGS]) {
    const char *padded[STRINGS] = {sta, cha, net, loc, datetime, units, file, rtype, verbose};
    char *text[STRINGS];
    size_t count = *nfreqs > 0 ? (size_t)*nfreqs : 0;
    double *doubles = malloc((count + 1) * sizeof(double));
    int status = 1, has_memory = doubles != NULL;
    for (int at = 0; at < STRINGS; at++)
        has_memory &= (text[at] = trimmed(padded[at], lengths[at] > 0 ? (size_t)lengths[at] : 0)) != NULL;
    if (has_memory) {
        struct result *result;
        for (size_t at = 0; at < count; at++) doubles[at] = freqs[at];
        result = respfast_evresp(dialect, FIND_ONE, text[0], text[1], text[2], text[3], text[4], text[5], text[6],
                                 doubles, *nfreqs, text[7], text[8], *start_stage, *stop_stage, *use_stdio, NO_SPLINE,
                                 0, 0.0);
        if (!(status = respfast_only(&result)))
            for (size_t at = 0; at < 2 * count; at++) values[at] = (float)result->rvec[at];
        respfast_free_results(result);
    } else {
        respfast_fail(NULL, NO_MEMORY, "there is not enough memory");
    }
    for (int at = 0; at < STRINGS; at++) free(text[at]);
    free(doubles);
    return status;
}

/* `iflag = evresp(...)`. The compiler adds the lengths, as int or as size_t, so only their low 32 bits are used.
   A program for JEvalResp may use this name and pass the lengths itself. They then arrive as nine addresses. */
int evresp_(FORTRAN_ARGUMENTS, size_t n0, size_t n1, size_t n2, size_t n3, size_t n4, size_t n5, size_t n6, size_t n7,
            size_t n8) {
    const size_t given[STRINGS] = {n0, n1, n2, n3, n4, n5, n6, n7, n8};
    int lengths[STRINGS], could_be_addresses = 1, could_be_lengths = 1, are_addresses;
    for (int at = 0; at < STRINGS; at++) {
        could_be_addresses &= given[at] > UINT16_MAX;
        could_be_lengths &= (uint32_t)given[at] <= UINT16_MAX;
    }
    are_addresses = could_be_addresses && !could_be_lengths;
    for (int at = 0; at < STRINGS; at++) lengths[at] = are_addresses ? *(const int *)given[at] : (int)given[at];
    return evaluate(are_addresses ? JAVA : VERSION_3, FORTRAN_VALUES, lengths);
}

/* JEvalResp's `call evresp_(...)`, in which the program itself passes the lengths. */
int evresp__(FORTRAN_ARGUMENTS, const int *n0, const int *n1, const int *n2, const int *n3, const int *n4,
             const int *n5, const int *n6, const int *n7, const int *n8) {
    const int lengths[] = {*n0, *n1, *n2, *n3, *n4, *n5, *n6, *n7, *n8};
    return evaluate(JAVA, FORTRAN_VALUES, lengths);
}
