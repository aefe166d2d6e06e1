/* What the library's files share. The library does no seismology: it passes each call to a respfast process. */
#ifndef RESPFAST_INTERNAL_H
#define RESPFAST_INTERNAL_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "../include/evalresp_log/log.h"
#include "../include/respfast_common.h"

#pragma GCC visibility push(hidden)

/* The protocol. clib/protocol.py is its other side. Programs keep their copy of this library when respfast is
   upgraded, so any change needs a new PROTOCOL, and the Python side must still answer the earlier ones. */

enum { PROTOCOL = 1 };
enum operation { FIND, FIND_ONE, READ, EVALUATE, DESCRIBE, FORMAT, PRINT, COMMAND };
enum dialect { VERSION_3, VERSION_5, JAVA };
enum part { FOLDER, SEEDRESP, NAME, CONTENT, CODES, TIME, WHEN, UNITS, LAYOUT, CHANNEL, FREQS, VALUES, WANTED, PARTS };
enum tag { STATUS, MESSAGE, TEXT, RESPONSE_CODES, RESPONSE_FREQS, RESPONSE_VALUES, CHANNEL_HEAD, CHANNEL_HANDLE };
enum failure { NO_MEMORY = 1, BAD_FILE, BAD_ARGUMENT, BROKEN }; /* the statuses of evalresp 5 */

struct numbers { /* sent as they are, followed by the size of each part as uint64_t, and then the parts */
    int32_t protocol, operation, dialect, start_stage, stop_stage, count, linear, estimated_delay, total_sensitivity;
    int32_t interpolate_output, interpolate_input, unwrap, use_stdio, verbose;
    double lowest, highest, b62_x, tension;
};

struct bytes {
    const void *data;
    size_t size;
};

struct request {
    struct numbers numbers;
    struct bytes parts[PARTS];
};

struct item { /* a reply is a list of these, and the last is its STATUS */
    struct item *next;
    int32_t tag, number; /* the number is a status, or a message's level */
    size_t size;
    char *data; /* ends with a NUL that `size` does not count */
};

/* The layout of `struct response` in version 3 and of `evalresp_response` in version 5. */
struct __attribute__((may_alias)) result {
    RESPFAST_RESPONSE_MEMBERS(struct result, double)
};

/* helper.c */
int respfast_exchange(struct request *request, struct item **reply, char *problem, size_t room);
void respfast_free_items(struct item *first);

/* calls.c */
struct bytes respfast_text(const char *text);
int respfast_call(evalresp_logger *log, struct request *request, struct item **reply);
int respfast_call_for_results(evalresp_logger *log, struct request *request, struct result **first);
int respfast_call_for_text(evalresp_logger *log, struct request *request, FILE *stream);
int respfast_read_stream(evalresp_logger *log, FILE *stream, struct bytes *content);
int respfast_put_result(evalresp_logger *log, struct request *request, const struct result *result);
void respfast_free_results(struct result *first);

/* logging.c */
void respfast_say(evalresp_logger *log, int level, const char *text);
int respfast_fail(evalresp_logger *log, int status, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* classic.c: the functions that every version has, with the arguments of all of them. */
extern _Thread_local int respfast_last_status;
struct result *respfast_evresp(enum dialect dialect, enum operation operation, RESPFAST_SEARCH, RESPFAST_CHOICES,
                               RESPFAST_SPLINE, int total_sensitivity, double b62_x);
int respfast_only(struct result **first);
void respfast_print(enum dialect dialect, const double *freqs, int nfreqs, const void *first, const char *rtype,
                    int use_stdio, int interpolate_output, double tension, int unwrap);

#define SEARCH stations, channels, networks, locations, datetime, units, file, freqs, nfreqs
#define CHOICES rtype, verbose, start_stage, stop_stage, use_stdio
#define SPLINE interpolate_output, interpolate_input, tension
#define NO_SPLINE 0, 0, 0.0
#define DEFAULT_OPTIONS {.min_freq = -1, .max_freq = -1, .nfreq = 1, .start_stage = -1, .unit = evalresp_velocity_unit}

struct evalresp_sncls_s { /* groups of four patterns, each of which ends with a NUL */
    char *patterns;
    size_t size;
};
int respfast_add_codes(evalresp_logger *log, struct evalresp_sncls_s *codes, const char *networks,
                       const char *stations, const char *locations, const char *channels);

#pragma GCC visibility pop
#endif
