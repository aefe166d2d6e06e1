/* The names and argument lists of evalresp 3 and of JEvalResp. */
#define RESPFAST_KEEP_NAMES
#include "../include/jevresp.h"
#include "internal.h"

#define FIND_IN(dialect, ...) ((struct response *)respfast_evresp(dialect, FIND, SEARCH, __VA_ARGS__))

struct response *evresp(RESPFAST_SEARCH, RESPFAST_CHOICES, int total_sensitivity) {
    return FIND_IN(VERSION_3, CHOICES, NO_SPLINE, total_sensitivity, 0.0);
}

struct response *evresp_itp(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE, int total_sensitivity) {
    return FIND_IN(VERSION_3, CHOICES, SPLINE, total_sensitivity, 0.0);
}

struct response *evresp_330(RESPFAST_SEARCH, RESPFAST_CHOICES) {
    return FIND_IN(VERSION_3, CHOICES, NO_SPLINE, 0, 0.0);
}

struct response *evresp_itp_330(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE) {
    return FIND_IN(VERSION_3, CHOICES, SPLINE, 0, 0.0);
}

struct response *evresp_334(RESPFAST_SEARCH, RESPFAST_CHOICES, int total_sensitivity, double b62_x) {
    return FIND_IN(VERSION_3, CHOICES, NO_SPLINE, total_sensitivity, b62_x);
}

struct response *evresp_itp_334(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE, int total_sensitivity,
                                double b62_x) {
    return FIND_IN(VERSION_3, CHOICES, SPLINE, total_sensitivity, b62_x);
}

void print_resp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio) {
    respfast_print(VERSION_3, freqs, nfreqs, first, rtype, use_stdio, 0, 0.0, 0);
}

void print_resp_itp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio,
                    int interpolate_output, double tension, int unwrap) {
    respfast_print(VERSION_3, freqs, nfreqs, first, rtype, use_stdio, interpolate_output, tension, unwrap);
}

struct response *jevresp(RESPFAST_SEARCH, RESPFAST_CHOICES) { return FIND_IN(JAVA, CHOICES, NO_SPLINE, 0, 0.0); }

struct response *jevresp_itp(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE) {
    return FIND_IN(JAVA, CHOICES, SPLINE, 0, 0.0);
}

struct response *evresp2(RESPFAST_SEARCH, int verbose, int start_stage, int stop_stage, int use_stdio) {
    return FIND_IN(JAVA, NULL, verbose ? "-v" : NULL, start_stage, stop_stage, use_stdio, NO_SPLINE, 0, 0.0);
}

void jprint_resp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio) {
    respfast_print(JAVA, freqs, nfreqs, first, rtype, use_stdio, 0, 0.0, 0);
}

void jprint_resp_itp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio,
                     int interpolate_output, double tension) {
    respfast_print(JAVA, freqs, nfreqs, first, rtype, use_stdio, interpolate_output, tension, 0);
}

void printresp2(const struct response *first, const char *rtype, int use_stdio) {
    respfast_print(JAVA, NULL, 0, first, rtype, use_stdio, 0, 0.0, 0);
}

int getexitcode(void) { return respfast_last_status; }

void stopJVM(void) {}
