/* The options and filters of evalresp 5. A setter that fails leaves the value as it was. */
#define _GNU_SOURCE
#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "../include/evalresp/public_api.h"
#include "internal.h"

static int no_memory(evalresp_logger *log) { return respfast_fail(log, NO_MEMORY, "there is not enough memory"); }

static int no_object(evalresp_logger *log) {
    return respfast_fail(log, BAD_ARGUMENT, "the options or the filter are NULL");
}

static int refuse(evalresp_logger *log, const char *what, const char *expected, const char *text) {
    return respfast_fail(log, BAD_ARGUMENT, "%s must be %s, not '%s'", what, expected, text ? text : "NULL");
}

static int is_whole(const char *text, const char *end) {
    if (end == text) return 0;
    while (isspace((unsigned char)*end)) end++;
    return !*end;
}

static int read_double(evalresp_logger *log, const char *what, const char *text, double *value) {
    char *end = NULL;
    double found = text ? strtod(text, &end) : 0.0;
    if (!is_whole(text, end) || !isfinite(found)) return refuse(log, what, "a number", text);
    *value = found;
    return 0;
}

static int read_int(evalresp_logger *log, const char *what, const char *text, int *value) {
    char *end = NULL;
    long long found = text ? strtoll(text, &end, 10) : 0;
    if (!is_whole(text, end) || found < INT_MIN || found > INT_MAX) return refuse(log, what, "a whole number", text);
    *value = (int)found;
    return 0;
}

/* Returns the position of `text` among `names`, which end with NULL, or -1. */
static int position(const char *text, const char *const names[]) {
    for (int at = 0; text && names[at]; at++)
        if (!strcasecmp(text, names[at])) return at;
    return -1;
}

int evalresp_new_options(evalresp_logger *log, evalresp_options **options) {
    if (!options) return no_object(log);
    if (!(*options = malloc(sizeof **options))) return no_memory(log);
    **options = (evalresp_options)DEFAULT_OPTIONS;
    return 0;
}

void evalresp_free_options(evalresp_options **options) {
    if (!options || !*options) return;
    free((*options)->filename);
    free(*options);
    *options = NULL;
}

int evalresp_set_filename(evalresp_logger *log, evalresp_options *options, const char *name) {
    char *copy = NULL;
    if (!options) return no_object(log);
    if (name && !(copy = strdup(name))) return no_memory(log);
    free(options->filename);
    options->filename = copy;
    return 0;
}

int evalresp_set_frequency(evalresp_logger *log, evalresp_options *options, const char *lowest, const char *highest,
                           const char *count) {
    double low, high;
    if (!options) return no_object(log);
    if (read_double(log, "the lowest frequency", lowest, &low) ||
        read_double(log, "the highest frequency", highest, &high) ||
        read_int(log, "the number of frequencies", count, &options->nfreq))
        return BAD_ARGUMENT;
    options->min_freq = low;
    options->max_freq = high;
    return 0;
}

int evalresp_set_format(evalresp_logger *log, evalresp_options *options, const char *text) {
    int found = position(text, (const char *[]){"ap", "fap", "cs", NULL});
    if (!options) return no_object(log);
    if (found < 0) return refuse(log, "the format", "ap, fap or cs", text);
    options->format = (evalresp_output_format)found;
    return 0;
}

int evalresp_set_unit(evalresp_logger *log, evalresp_options *options, const char *text) {
    int found = position(text, (const char *[]){"def", "dis", "vel", "acc", NULL});
    if (!options) return no_object(log);
    if (found < 0) return refuse(log, "the unit", "def, dis, vel or acc", text);
    options->unit = (evalresp_unit)found;
    return 0;
}

int evalresp_set_spacing(evalresp_logger *log, evalresp_options *options, const char *text) {
    int found = position(text, (const char *[]){"log", "lin", NULL});
    if (!options) return no_object(log);
    if (found < 0) return refuse(log, "the spacing", "log or lin", text);
    options->lin_freq = found;
    return 0;
}

int evalresp_set_start_stage(evalresp_logger *log, evalresp_options *options, const char *number) {
    return options ? read_int(log, "the first stage", number, &options->start_stage) : no_object(log);
}

int evalresp_set_stop_stage(evalresp_logger *log, evalresp_options *options, const char *number) {
    return options ? read_int(log, "the last stage", number, &options->stop_stage) : no_object(log);
}

int evalresp_set_b62_x(evalresp_logger *log, evalresp_options *options, const char *value) {
    return options ? read_double(log, "b62_x", value, &options->b62_x) : no_object(log);
}

int evalresp_new_filter(evalresp_logger *log, evalresp_filter **filter) {
    if (!filter) return no_object(log);
    if ((*filter = calloc(1, sizeof **filter)) && ((*filter)->sncls = calloc(1, sizeof *(*filter)->sncls)) &&
        ((*filter)->datetime = calloc(1, sizeof *(*filter)->datetime)))
        return 0;
    evalresp_free_filter(filter);
    return no_memory(log);
}

void evalresp_free_filter(evalresp_filter **filter) {
    if (!filter || !*filter) return;
    if ((*filter)->sncls) free((*filter)->sncls->patterns);
    free((*filter)->sncls);
    free((*filter)->datetime);
    free(*filter);
    *filter = NULL;
}

int evalresp_set_year(evalresp_logger *log, evalresp_filter *filter, const char *year) {
    return filter && filter->datetime ? read_int(log, "the year", year, &filter->datetime->year) : no_object(log);
}

int evalresp_set_julian_day(evalresp_logger *log, evalresp_filter *filter, const char *day) {
    return filter && filter->datetime ? read_int(log, "the day", day, &filter->datetime->jday) : no_object(log);
}

int evalresp_set_time(evalresp_logger *log, evalresp_filter *filter, const char *text) {
    int hour = 0, minute = 0, used = 0;
    float second = 0;
    if (!filter || !filter->datetime) return no_object(log);
    if (text) sscanf(text, "%2d%n:%2d%n:%f%n", &hour, &used, &minute, &used, &second, &used);
    if (!text || !is_whole(text, text + used) || hour < 0 || hour > 24 || minute < 0 || minute > 59 ||
        !(second >= 0 && second < 61))
        return refuse(log, "the time", "HH:MM:SS", text);
    filter->datetime->hour = hour;
    filter->datetime->min = minute;
    filter->datetime->sec = second;
    return 0;
}

int evalresp_add_sncl_text(evalresp_logger *log, evalresp_filter *filter, const char *networks, const char *stations,
                           const char *locations, const char *channels) {
    if (!filter || !filter->sncls) return no_object(log);
    return respfast_add_codes(log, filter->sncls, networks, stations, locations, channels);
}

int evalresp_add_sncl_all(evalresp_logger *log, evalresp_filter *filter, const char *networks, const char *stations,
                          const char *locations, const char *channels) {
    return evalresp_add_sncl_text(log, filter, networks, stations, locations, channels);
}
