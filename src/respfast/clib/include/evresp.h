/* The C interface of evalresp 3, on respfast. Link with `respfast config --libs`.

   The releases of evalresp 3 differ in the last arguments of evresp and evresp_itp. This header gives those of 3.3.3.
   For another release, compile with -DEVRESP_RELEASE=330 (3.2.36 to 3.3.0) or -DEVRESP_RELEASE=334. */
#ifndef EVRESP_H
#define EVRESP_H

#include <ctype.h> /* programs written for evalresp may rely on these three */
#include <math.h>
#include <stdio.h>

#include "respfast_common.h"

#ifndef EVRESP_RELEASE
#define EVRESP_RELEASE 333
#endif
#define REVNUM "3.3.3"

/* The old name of this type is `struct complex`, which cannot be used after <complex.h>. */
#ifndef complex
#define evr_complex complex
#endif
struct evr_complex {
    double real, imag;
};

struct response {
    RESPFAST_RESPONSE_MEMBERS(struct response, struct evr_complex)
};

#ifdef __cplusplus
extern "C" {
#endif

/* These return a chain with one response for each matching channel, or NULL after a message on standard error.
   With `total_sensitivity`, the stated sensitivity replaces the product of the stages' gains. A `b62_x` above 0 is
   the value at which a polynomial's slope is taken. */
struct response *evresp(RESPFAST_SEARCH, RESPFAST_CHOICES, int total_sensitivity);
struct response *evresp_itp(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE, int total_sensitivity);
struct response *evresp_330(RESPFAST_SEARCH, RESPFAST_CHOICES);
struct response *evresp_itp_330(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE);
struct response *evresp_334(RESPFAST_SEARCH, RESPFAST_CHOICES, int total_sensitivity, double b62_x);
struct response *evresp_itp_334(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE, int total_sensitivity,
                                double b62_x);

#if EVRESP_RELEASE == 330
#define evresp evresp_330
#define evresp_itp evresp_itp_330
#elif EVRESP_RELEASE == 334
#define evresp evresp_334
#define evresp_itp evresp_itp_334
#elif EVRESP_RELEASE != 333
#error "EVRESP_RELEASE must be 330, 333 or 334"
#endif

/* Releases a whole chain. */
void free_response(struct response *first);

/* These write evalresp's files for each response of a chain, or print them with `use_stdio`. `rtype` is AP, FAP or CS.
   `freqs` matters only with `interpolate_output`, for a response that is at a response list's own frequencies. */
void print_resp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio);
void print_resp_itp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio,
                    int interpolate_output, double tension, int unwrap);

#ifdef __cplusplus
}
#endif
#endif
