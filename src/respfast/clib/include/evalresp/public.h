/* All of evalresp 5's interface: that of public_api.h, and the older functions with the arguments of 4 and 5.
   respfast_common.h describes those arguments. */
#ifndef EVALRESP_PUBLIC_H
#define EVALRESP_PUBLIC_H

#include "public_api.h"

#define REVNUM "5.0.1"

#ifdef __cplusplus
extern "C" {
#endif

/* These return a chain with one response for each matching channel, or NULL after a message on standard error. */
evalresp_response *evresp(RESPFAST_SEARCH, RESPFAST_CHOICES, int total_sensitivity, double b62_x, int xml);
evalresp_response *evresp_itp(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE, int total_sensitivity, double b62_x,
                              int xml);
void free_response(evalresp_response *first);

/* For Fortran's bind(C). It fills `values` with 2 nfreqs numbers, real and imaginary in turn, and returns 0.
   It returns -1 if several channels match, and 1 if none does or there is an error. */
int evresp_1(RESPFAST_SEARCH, double *values, RESPFAST_CHOICES, int total_sensitivity, double b62_x, int xml);

void print_resp(const double *freqs, int nfreqs, const evalresp_response *first, const char *rtype, int use_stdio);
void print_resp_itp(const double *freqs, int nfreqs, const evalresp_response *first, const char *rtype, int use_stdio,
                    int interpolate_output, double tension, int unwrap);

#ifdef __cplusplus
}
#endif
#endif
