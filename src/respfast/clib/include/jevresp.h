/* The C interface of JEvalResp, on respfast. No Java is needed. Link with `respfast config --libs`.

   These functions follow the rules of `respfast jevalresp`, and have the arguments of those in evresp.h. */
#ifndef JEVRESP_H
#define JEVRESP_H

#include "evresp.h"

#ifdef __cplusplus
extern "C" {
#endif

struct response *jevresp(RESPFAST_SEARCH, RESPFAST_CHOICES);
struct response *jevresp_itp(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE);
struct response *evresp2(RESPFAST_SEARCH, int verbose, int start_stage, int stop_stage, int use_stdio);

void jprint_resp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio);
void jprint_resp_itp(const double *freqs, int nfreqs, const struct response *first, const char *rtype, int use_stdio,
                     int interpolate_output, double tension);
void printresp2(const struct response *first, const char *rtype, int use_stdio);

/* Returns the exit status that the command would have had for this thread's last call. It is 0 for success. */
int getexitcode(void);

/* Does nothing. The respfast process ends with the program. */
void stopJVM(void);

#ifdef __cplusplus
}
#endif

#ifndef RESPFAST_KEEP_NAMES
#undef evresp
#undef evresp_itp
#define evresp jevresp
#define evresp_itp jevresp_itp
#define print_resp jprint_resp
#define print_resp_itp jprint_resp_itp
#endif
#endif
