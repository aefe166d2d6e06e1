/* The C interface of evalresp 5, on respfast. Link with `respfast config --libs --api 5`.

   A function that takes a logger returns a status, and logs the cause of any status but EVALRESP_OK.
   A function that frees takes the pointer's address, and sets the pointer to NULL. */
#ifndef EVALRESP_PUBLIC_API_H
#define EVALRESP_PUBLIC_API_H

#include <stdio.h>

#include "../evalresp_log/log.h"
#include "../respfast_common.h"

#ifdef __cplusplus
extern "C" {
#endif

enum evalresp_status_enum {
    EVALRESP_OK,
    EVALRESP_MEM, /* out of memory */
    EVALRESP_IO,  /* a file cannot be read or written */
    EVALRESP_INP, /* a bad argument */
    EVALRESP_ERR, /* bad XML, or the respfast process has failed */
    EVALRESP_PAR, /* a malformed file, or no such stage */
    EVALRESP_EOF, /* a file is cut short */
    EVALRESP_VAL  /* a response cannot be evaluated */
};

/* Options. Set a member directly, or from text with one of the functions. */

#define EVALRESP_ALL_STAGES -1
#define EVALRESP_NO_FREQ -1 /* 1 Hz as the lowest frequency, and the lowest as the highest */

typedef enum {
    evalresp_ap_output_format,
    evalresp_fap_output_format,
    evalresp_complex_output_format
} evalresp_output_format;

typedef enum {
    evalresp_file_unit,
    evalresp_displacement_unit,
    evalresp_velocity_unit, /* the default */
    evalresp_acceleration_unit
} evalresp_unit;

typedef struct {
    char *filename; /* for evalresp_cwd_to_cwd; it is freed with the options */
    double b62_x;   /* if above 0, the value at which a polynomial's slope is taken */
    double min_freq, max_freq;
    int nfreq, lin_freq;
    int start_stage, stop_stage; /* a stop_stage of 0 selects start_stage alone */
    int use_estimated_delay, unwrap_phase, b55_interpolate, use_total_sensitivity, use_stdio;
    int station_xml; /* is not needed: a format is recognised by its content */
    evalresp_output_format format;
    evalresp_unit unit;
    int verbose;
} evalresp_options;

int evalresp_new_options(evalresp_logger *log, evalresp_options **options);
int evalresp_set_filename(evalresp_logger *log, evalresp_options *options, const char *name);
int evalresp_set_frequency(evalresp_logger *log, evalresp_options *options, const char *lowest, const char *highest,
                           const char *count);
int evalresp_set_format(evalresp_logger *log, evalresp_options *options, const char *ap_fap_or_cs);
int evalresp_set_unit(evalresp_logger *log, evalresp_options *options, const char *def_dis_vel_or_acc);
int evalresp_set_spacing(evalresp_logger *log, evalresp_options *options, const char *log_or_lin);
int evalresp_set_start_stage(evalresp_logger *log, evalresp_options *options, const char *number);
int evalresp_set_stop_stage(evalresp_logger *log, evalresp_options *options, const char *number);
int evalresp_set_b62_x(evalresp_logger *log, evalresp_options *options, const char *value);
void evalresp_free_options(evalresp_options **options);

/* Filters. With no codes, any channel matches. With a year of 0, the latest epoch of each is taken. */

typedef struct {
    int year, jday, hour, min;
    float sec;
} evalresp_datetime;

typedef struct {
    struct evalresp_sncls_s *sncls; /* the codes; private */
    evalresp_datetime *datetime;
} evalresp_filter;

int evalresp_new_filter(evalresp_logger *log, evalresp_filter **filter);
int evalresp_set_year(evalresp_logger *log, evalresp_filter *filter, const char *year);
int evalresp_set_julian_day(evalresp_logger *log, evalresp_filter *filter, const char *day);
int evalresp_set_time(evalresp_logger *log, evalresp_filter *filter, const char *hh_mm_ss);
/* Each call adds one choice of codes, which may be lists with commas, * and ?. The two functions are the same. */
int evalresp_add_sncl_text(evalresp_logger *log, evalresp_filter *filter, const char *networks, const char *stations,
                           const char *locations, const char *channels);
int evalresp_add_sncl_all(evalresp_logger *log, evalresp_filter *filter, const char *networks, const char *stations,
                          const char *locations, const char *channels);
void evalresp_free_filter(evalresp_filter **filter);

/* Reading. If nothing matches, the status is EVALRESP_OK, and there is a warning and a list of no channels. */

typedef struct evalresp_stage_s evalresp_stage; /* the stages are not offered */

typedef struct evalresp_channel_s { /* only the library can make one; changing it changes no result */
    char staname[STALEN], network[NETLEN], locid[LOCIDLEN], chaname[CHALEN];
    char beg_t[DATIMLEN], end_t[DATIMLEN];
    char first_units[MAXLINELEN], last_units[MAXLINELEN];
    double sensit, sensfreq, calc_sensit, calc_delay, estim_delay, applied_corr, unit_scale_fact, sint;
    int nstages;
    evalresp_stage *first_stage; /* always NULL */
} evalresp_channel;

typedef struct evalresp_channels_s {
    int nchannels;
    evalresp_channel **channels;
} evalresp_channels;

int evalresp_char_to_channels(evalresp_logger *log, const char *content, const evalresp_options *options,
                              const evalresp_filter *filter, evalresp_channels **channels);
int evalresp_file_to_channels(evalresp_logger *log, FILE *stream, const evalresp_options *options,
                              const evalresp_filter *filter, evalresp_channels **channels);
int evalresp_filename_to_channels(evalresp_logger *log, const char *name, const evalresp_options *options,
                                  const evalresp_filter *filter, evalresp_channels **channels);
int evalresp_channel_to_log(evalresp_logger *log, const evalresp_options *options, const evalresp_channel *channel);
void evalresp_free_channel(evalresp_channel **channel);
void evalresp_free_channels(evalresp_channels **channels);

/* Evaluating. */

typedef struct {
    double real, imag;
} evalresp_complex;

typedef struct evalresp_response_s {
    RESPFAST_RESPONSE_MEMBERS(struct evalresp_response_s, evalresp_complex)
} evalresp_response;

typedef struct {
    int nresponses;
    evalresp_response **responses;
} evalresp_responses;

int evalresp_channel_to_response(evalresp_logger *log, const evalresp_channel *channel,
                                 const evalresp_options *options, evalresp_response **response);
/* Appends to *responses, which must be NULL at first. A channel that fails is left out, and gives its status. */
int evalresp_channels_to_responses(evalresp_logger *log, const evalresp_channels *channels,
                                   const evalresp_options *options, evalresp_responses **responses);
void evalresp_free_response(evalresp_response **response); /* and the rest of its chain */
void evalresp_free_responses(evalresp_responses **responses);

/* Writing. */

typedef enum {
    evalresp_fap_file_format,
    evalresp_amplitude_file_format,
    evalresp_phase_file_format,
    evalresp_complex_file_format
} evalresp_file_format;

/* The caller releases *text with free. */
int evalresp_response_to_char(evalresp_logger *log, const evalresp_response *response, int unwrap,
                              evalresp_file_format format, char **text);
int evalresp_response_to_stream(evalresp_logger *log, const evalresp_response *response, int unwrap,
                                evalresp_file_format format, FILE *stream);
int evalresp_response_to_file(evalresp_logger *log, const evalresp_response *response, int unwrap,
                              evalresp_file_format format, const char *name);

/* Does all that the command does: it finds, evaluates and writes the responses. */
int evalresp_cwd_to_cwd(evalresp_logger *log, const evalresp_options *options, const evalresp_filter *filter);

#ifdef __cplusplus
}
#endif
#endif
