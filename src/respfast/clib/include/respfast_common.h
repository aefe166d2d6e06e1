/* What the interfaces of evalresp 3 and evalresp 5 have in common. Include evresp.h or evalresp/public.h instead. */
#ifndef RESPFAST_COMMON_H
#define RESPFAST_COMMON_H

#define STALEN 64
#define NETLEN 64
#define LOCIDLEN 64
#define CHALEN 64
#define DATIMLEN 23
#define MAXLINELEN 256

#ifndef TRUE
#define TRUE 1
#endif
#ifndef FALSE
#define FALSE 0
#endif
#define QUERY_DELAY -1

/* The members of a response. `rvec` and `freqs` have `nfreqs` items, and `next` leads to the next match. */
#define RESPFAST_RESPONSE_MEMBERS(self, value) \
    char station[STALEN];                      \
    char network[NETLEN];                      \
    char locid[LOCIDLEN];                      \
    char channel[CHALEN];                      \
    value *rvec;                               \
    int nfreqs;                                \
    double *freqs;                             \
    self *next;

/* The first nine arguments of evresp and its relatives.

   stations, channels, networks, locations  lists with commas, * and ?; NULL or "" matches anything
   datetime                                 YYYY,DDD[,HH:MM:SS[.fff]]; NULL or "" matches any time
   units                                    DIS, VEL, ACC or DEF
   file                                     a file or folder; NULL or "" is this folder and $SEEDRESP
   freqs, nfreqs                            the frequencies in Hz, in any order and spacing */
#define RESPFAST_SEARCH                                                                                    \
    const char *stations, const char *channels, const char *networks, const char *locations,               \
        const char *datetime, const char *units, const char *file, const double *freqs, int nfreqs

/* The next five.

   rtype                    is not used: the result is always complex
   verbose                  "-v" describes each response on standard error; NULL or "" does not
   start_stage, stop_stage  -1 and 0 for all stages; a stop_stage of 0 for start_stage alone
   use_stdio                read standard input instead of `file` */
#define RESPFAST_CHOICES const char *rtype, const char *verbose, int start_stage, int stop_stage, int use_stdio

/* How a response list is interpolated: when it is printed, or when it is evaluated, and with which tension per Hz. */
#define RESPFAST_SPLINE int interpolate_output, int interpolate_input, double tension

#ifdef __cplusplus
extern "C" {
#endif

/* Returns memory for `count` doubles, which is released with free, or NULL. */
double *alloc_double(int count);

/* One switch with two names, for the whole process: TRUE corrects asymmetric FIR filters by their estimated delay,
   FALSE by the correction that was applied, and QUERY_DELAY changes nothing. Returns the setting. */
int use_delay(int setting);
int use_estimated_delay(int setting);

#ifdef __cplusplus
}
#endif
#endif
