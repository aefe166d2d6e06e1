/* Reading, evaluating and writing in evalresp 5, and its versions of the older functions. */
#include <stdlib.h>
#include <string.h>

#include "../include/evalresp/public.h"
#include "internal.h"

/* The handle holds the whole channel, so the respfast process keeps no state, and may be replaced at any time. */
struct kept_channel {
    evalresp_channel head;
    struct bytes handle;
};

static int null_argument(evalresp_logger *log, const char *function) {
    return respfast_fail(log, BAD_ARGUMENT, "an argument of %s is NULL", function);
}

static const char *const units_names[] = {"def", "dis", "vel", "acc"};
static const char *const output_names[] = {"ap", "fap", "cs"};
static const char *const file_prefixes[] = {"AP", "AMP", "PHASE", "SPECTRA"};

/* A number outside the table gets a name that the respfast process refuses. */
#define NAME_OF(number, names) respfast_text((size_t)(number) < sizeof names / sizeof *names ? names[number] : "?")

static struct request new_request(enum operation operation, const evalresp_options *options) {
    static const evalresp_options defaults = DEFAULT_OPTIONS;
    const evalresp_options *o = options ? options : &defaults;
    return (struct request){
        .numbers = {.operation = operation, .dialect = VERSION_5, .start_stage = o->start_stage,
                    .stop_stage = o->stop_stage, .count = o->nfreq, .linear = o->lin_freq,
                    .estimated_delay = o->use_estimated_delay, .total_sensitivity = o->use_total_sensitivity,
                    .interpolate_input = o->b55_interpolate, .unwrap = o->unwrap_phase, .verbose = o->verbose,
                    .lowest = o->min_freq, .highest = o->max_freq, .b62_x = o->b62_x},
        .parts = {[UNITS] = NAME_OF(o->unit, units_names), [LAYOUT] = NAME_OF(o->format, output_names)}};
}

static void put_filter(struct request *request, const evalresp_filter *filter) {
    if (filter && filter->sncls) request->parts[CODES] = (struct bytes){filter->sncls->patterns, filter->sncls->size};
    if (filter && filter->datetime) request->parts[WHEN] = (struct bytes){filter->datetime, sizeof *filter->datetime};
}

/* A channel arrives as its public members and its handle. */
static evalresp_channels *collect_channels(struct item *reply) {
    size_t count = 0;
    evalresp_channels *channels = calloc(1, sizeof *channels);
    for (struct item *item = reply; item; item = item->next) count += item->tag == CHANNEL_HEAD;
    if (channels && !(channels->channels = calloc(count + 1, sizeof *channels->channels)))
        evalresp_free_channels(&channels);
    for (struct item *item = reply; item && channels; item = item->next) {
        struct kept_channel *kept = item->tag == CHANNEL_HEAD ? calloc(1, sizeof *kept) : NULL;
        if (kept) {
            memcpy(&kept->head, item->data, offsetof(evalresp_channel, nstages) + sizeof(int));
            kept->handle = (struct bytes){item->next->data, item->next->size};
            item->next->data = NULL;
            channels->channels[channels->nchannels++] = &kept->head;
        } else if (item->tag == CHANNEL_HEAD) {
            evalresp_free_channels(&channels);
        }
    }
    return channels;
}

static int read_channels(evalresp_logger *log, const char *name, struct bytes content, const evalresp_options *options,
                         const evalresp_filter *filter, evalresp_channels **channels) {
    struct request request = new_request(READ, options);
    struct item *reply;
    int status;
    request.numbers.use_stdio = !name;
    request.parts[NAME] = respfast_text(name);
    request.parts[CONTENT] = content;
    put_filter(&request, filter);
    if (!(status = respfast_call(log, &request, &reply)) && !(*channels = collect_channels(reply)))
        status = respfast_fail(log, NO_MEMORY, "there is not enough memory for the channels");
    respfast_free_items(reply);
    return status;
}

int evalresp_filename_to_channels(evalresp_logger *log, const char *name, const evalresp_options *options,
                                  const evalresp_filter *filter, evalresp_channels **channels) {
    if (channels) *channels = NULL;
    if (!name || !channels) return null_argument(log, __func__);
    return read_channels(log, name, respfast_text(NULL), options, filter, channels);
}

int evalresp_char_to_channels(evalresp_logger *log, const char *content, const evalresp_options *options,
                              const evalresp_filter *filter, evalresp_channels **channels) {
    if (channels) *channels = NULL;
    if (!content || !channels) return null_argument(log, __func__);
    return read_channels(log, NULL, respfast_text(content), options, filter, channels);
}

int evalresp_file_to_channels(evalresp_logger *log, FILE *stream, const evalresp_options *options,
                              const evalresp_filter *filter, evalresp_channels **channels) {
    struct bytes content = {NULL, 0};
    int status;
    if (channels) *channels = NULL;
    if (!stream || !channels) return null_argument(log, __func__);
    if (!(status = respfast_read_stream(log, stream, &content)))
        status = read_channels(log, NULL, content, options, filter, channels);
    free((void *)content.data);
    return status;
}

int evalresp_channel_to_log(evalresp_logger *log, const evalresp_options *options, const evalresp_channel *channel) {
    struct request request = new_request(DESCRIBE, options);
    if (!channel) return null_argument(log, __func__);
    request.parts[CHANNEL] = ((const struct kept_channel *)channel)->handle;
    return respfast_call_for_text(log, &request, stdout);
}

int evalresp_channel_to_response(evalresp_logger *log, const evalresp_channel *channel,
                                 const evalresp_options *options, evalresp_response **response) {
    struct request request = new_request(EVALUATE, options);
    struct result *result;
    int status;
    if (response) *response = NULL;
    if (!channel || !response) return null_argument(log, __func__);
    request.parts[CHANNEL] = ((const struct kept_channel *)channel)->handle;
    status = respfast_call_for_results(log, &request, &result);
    *response = (evalresp_response *)result;
    return status;
}

int evalresp_channels_to_responses(evalresp_logger *log, const evalresp_channels *channels,
                                   const evalresp_options *options, evalresp_responses **responses) {
    evalresp_response **larger = NULL;
    evalresp_responses *list;
    int first_status = 0;
    if (!channels || !responses) return null_argument(log, __func__);
    if ((list = *responses = *responses ? *responses : calloc(1, sizeof *list)))
        larger = realloc(list->responses, ((size_t)list->nresponses + channels->nchannels + 1) * sizeof *larger);
    if (!larger) return respfast_fail(log, NO_MEMORY, "there is not enough memory for the responses");
    list->responses = larger;
    for (int at = 0; at < channels->nchannels; at++) {
        int status = evalresp_channel_to_response(log, channels->channels[at], options, &larger[list->nresponses]);
        list->nresponses += !status;
        if (!first_status) first_status = status;
    }
    return first_status;
}

static int format_request(evalresp_logger *log, const evalresp_response *response, int unwrap,
                          evalresp_file_format format, struct request *request) {
    *request = new_request(FORMAT, NULL);
    request->numbers.unwrap = unwrap;
    request->parts[LAYOUT] = NAME_OF(format, file_prefixes);
    return respfast_put_result(log, request, (const struct result *)response);
}

int evalresp_response_to_char(evalresp_logger *log, const evalresp_response *response, int unwrap,
                              evalresp_file_format format, char **text) {
    struct request request;
    struct item *reply = NULL;
    int status;
    if (!text) return null_argument(log, __func__);
    *text = NULL;
    if (!(status = format_request(log, response, unwrap, format, &request)))
        status = respfast_call(log, &request, &reply);
    for (struct item *item = reply; item; item = item->next) {
        if (item->tag != TEXT) continue;
        *text = item->data;
        item->data = NULL;
    }
    respfast_free_items(reply);
    return status;
}

int evalresp_response_to_stream(evalresp_logger *log, const evalresp_response *response, int unwrap,
                                evalresp_file_format format, FILE *stream) {
    struct request request;
    int status = stream ? format_request(log, response, unwrap, format, &request) : null_argument(log, __func__);
    return status ? status : respfast_call_for_text(log, &request, stream);
}

int evalresp_response_to_file(evalresp_logger *log, const evalresp_response *response, int unwrap,
                              evalresp_file_format format, const char *name) {
    struct request request;
    int status = name && *name ? format_request(log, response, unwrap, format, &request) : null_argument(log, __func__);
    request.parts[NAME] = respfast_text(name);
    return status ? status : respfast_call_for_text(log, &request, stdout);
}

int evalresp_cwd_to_cwd(evalresp_logger *log, const evalresp_options *options, const evalresp_filter *filter) {
    struct request request = new_request(COMMAND, options);
    int status = 0;
    put_filter(&request, filter);
    request.parts[NAME] = respfast_text(options ? options->filename : NULL);
    if ((request.numbers.use_stdio = options && options->use_stdio))
        status = respfast_read_stream(log, stdin, &request.parts[CONTENT]);
    if (!status) status = respfast_call_for_text(log, &request, stdout);
    free((void *)request.parts[CONTENT].data);
    return status;
}

void evalresp_free_channel(evalresp_channel **channel) {
    if (!channel || !*channel) return;
    free((void *)((struct kept_channel *)*channel)->handle.data);
    free(*channel);
    *channel = NULL;
}

void evalresp_free_channels(evalresp_channels **channels) {
    if (!channels || !*channels) return;
    for (int at = 0; at < (*channels)->nchannels; at++) evalresp_free_channel(&(*channels)->channels[at]);
    free((*channels)->channels);
    free(*channels);
    *channels = NULL;
}

void evalresp_free_response(evalresp_response **response) {
    if (!response) return;
    respfast_free_results((struct result *)*response);
    *response = NULL;
}

void evalresp_free_responses(evalresp_responses **responses) {
    if (!responses || !*responses) return;
    for (int at = 0; at < (*responses)->nresponses; at++) evalresp_free_response(&(*responses)->responses[at]);
    free((*responses)->responses);
    free(*responses);
    *responses = NULL;
}

evalresp_response *evresp_itp(RESPFAST_SEARCH, RESPFAST_CHOICES, RESPFAST_SPLINE, int total_sensitivity, double b62_x,
                              int xml) {
    (void)xml;
    return (evalresp_response *)respfast_evresp(VERSION_5, FIND, SEARCH, CHOICES, SPLINE, total_sensitivity, b62_x);
}

evalresp_response *evresp(RESPFAST_SEARCH, RESPFAST_CHOICES, int total_sensitivity, double b62_x, int xml) {
    (void)xml;
    return (evalresp_response *)respfast_evresp(VERSION_5, FIND, SEARCH, CHOICES, NO_SPLINE, total_sensitivity, b62_x);
}

int evresp_1(RESPFAST_SEARCH, double *values, RESPFAST_CHOICES, int total_sensitivity, double b62_x, int xml) {
    struct result *result = respfast_evresp(VERSION_5, FIND_ONE, SEARCH, CHOICES, NO_SPLINE, total_sensitivity, b62_x);
    int status = respfast_only(&result);
    (void)xml;
    if (!status) memcpy(values, result->rvec, (size_t)nfreqs * 2 * sizeof(double));
    respfast_free_results(result);
    return status;
}

void print_resp(const double *freqs, int nfreqs, const evalresp_response *first, const char *rtype, int use_stdio) {
    respfast_print(VERSION_5, freqs, nfreqs, first, rtype, use_stdio, 0, 0.0, 0);
}

void print_resp_itp(const double *freqs, int nfreqs, const evalresp_response *first, const char *rtype, int use_stdio,
                    int interpolate_output, double tension, int unwrap) {
    respfast_print(VERSION_5, freqs, nfreqs, first, rtype, use_stdio, interpolate_output, tension, unwrap);
}
