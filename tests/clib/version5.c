/* Calls every function of version 5 on the file net.resp, and prints or writes what they give. */
#undef NDEBUG
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <evresp.h>

#ifndef EVRESP_XML
#error "with --api 5, this is the header of version 4"
#endif
#define OK(call) assert((call) == EVALRESP_OK)

_Static_assert(sizeof(evalresp_options) == 88 && offsetof(evalresp_options, unit) == 76, "");
_Static_assert(sizeof(evalresp_channel) == 896 && offsetof(evalresp_channel, nstages) == 880, "");
_Static_assert(sizeof(evalresp_response) == 288 && offsetof(evalresp_response, freqs) == 272, "");
_Static_assert(sizeof(evalresp_log_msg) == 272 && sizeof(evalresp_datetime) == 20, "");

static int keep(evalresp_log_msg *message, void *stream) {
    return fprintf(stream, "%s %s\n", log_level_strs[message->log_level], message->msg) < 0;
}

int main(void) {
    FILE *messages = fopen("log", "w"), *stream = fopen("net.resp", "r");
    evalresp_logger *log = evalresp_logger_alloc(keep, messages);
    evalresp_options *options;
    evalresp_filter *filter;
    evalresp_channels *channels, *others;
    evalresp_responses *responses = NULL;
    evalresp_response *response;
    char *text = calloc(1 << 20, 1);

    OK(evalresp_new_options(log, &options) || evalresp_new_filter(log, &filter));
    OK(evalresp_set_filename(log, options, "old") || evalresp_set_filename(log, options, "net.resp"));
    OK(evalresp_set_frequency(log, options, "1", "3", "3") || evalresp_set_spacing(log, options, "LIN"));
    OK(evalresp_set_unit(log, options, "dis") || evalresp_set_format(log, options, "cs"));
    OK(evalresp_set_start_stage(log, options, "1") || evalresp_set_stop_stage(log, options, "2"));
    OK(evalresp_set_b62_x(log, options, "3"));
    OK(evalresp_set_year(log, filter, "2021") || evalresp_set_julian_day(log, filter, "32"));
    OK(evalresp_set_time(log, filter, "12:00:01.5"));
    assert(evalresp_set_time(log, filter, "12:61") == EVALRESP_INP && filter->datetime->sec == 1.5);
    assert(evalresp_set_unit(log, options, "g") == EVALRESP_INP && options->unit == evalresp_displacement_unit);
    assert(evalresp_set_frequency(log, options, "5", "6x", "7") == EVALRESP_INP && options->min_freq == 1);
    OK(evalresp_add_sncl_text(log, filter, "XX", "ALFA", "00", "BHZ"));
    OK(evalresp_add_sncl_all(log, filter, NULL, "BETA,NONE", "??", "BHN"));

    OK(evalresp_file_to_channels(log, stream, options, filter, &channels));
    rewind(stream);
    assert(fread(text, 1, (1 << 20) - 1, stream));
    OK(evalresp_char_to_channels(log, text, NULL, NULL, &others));
    printf("%d %d\n", channels->nchannels, others->nchannels);
    evalresp_free_channels(&others);
    free(text);
    evalresp_channel *first = channels->channels[0];
    printf("%s %s %s|%s|%s|%d %g %g %g\n", first->staname, first->chaname, first->beg_t, first->end_t, first->first_units,
           first->nstages, first->sensit, first->calc_sensit, first->sint);

    OK(evalresp_channel_to_log(log, options, first));
    OK(evalresp_channel_to_response(log, first, options, &response));
    OK(evalresp_response_to_file(log, response, 0, evalresp_complex_file_format, "complex"));
    OK(evalresp_response_to_char(log, response, 0, evalresp_amplitude_file_format, &text));
    fputs(text, stdout);
    free(text);
    OK(evalresp_response_to_file(log, response, 0, evalresp_amplitude_file_format, "/dev/stdout"));
    assert(evalresp_response_to_file(log, response, 0, evalresp_fap_file_format, "none/x") == EVALRESP_IO);
    assert(evalresp_response_to_char(log, response, 0, (evalresp_file_format)9, &text) == EVALRESP_INP && !text);
    evalresp_free_response(&response);
    OK(evalresp_channels_to_responses(log, channels, options, &responses));
    OK(evalresp_channels_to_responses(log, channels, NULL, &responses));
    assert(responses->nresponses == 4 && responses->responses[3]->nfreqs == 1);
    evalresp_free_responses(&responses);
    OK(evalresp_cwd_to_cwd(log, options, filter));

    options->start_stage = options->stop_stage = 40;
    assert(evalresp_channel_to_response(log, first, options, &response) == EVALRESP_PAR && !response);
    assert(evalresp_filename_to_channels(log, "missing", options, filter, &others) == EVALRESP_IO && !others);
    assert(evalresp_char_to_channels(log, "words", options, filter, &others) == EVALRESP_PAR && !others);
    assert(evalresp_channel_to_response(log, NULL, options, &response) == EVALRESP_INP);
    filter->datetime->year = 1999;
    OK(evalresp_filename_to_channels(log, "net.resp", options, filter, &others));
    assert(others->nchannels == 0);

    double freqs[] = {0.01, 0.5, 0.6}, values[6];
    response = evresp("ALFA", "BHZ", "", "", "2022,1", "vel", "net.resp", freqs, 3, "CS", "", -1, 0, 0, 0, 0, 0);
    OK(evresp_1("ALFA", "BHZ", "", "", "2022,1", "vel", "net.resp", freqs, 3, values, "CS", "", -1, 0, 0, 0, 0, 0));
    assert(response && !response->next && !memcmp(values, response->rvec, sizeof values));
    assert(evresp_1("*", "BHZ", "", "", "2022,1", "vel", "net.resp", freqs, 3, values, "", "", -1, 0, 0, 0, 0, 0) == -1);
    print_resp(freqs, 3, response, "fap", 0);
    evalresp_log(log, EV_DEBUG, 0, "the caller's %s", "own");

    free_response(response);
    evalresp_free_channels(&others);
    evalresp_free_channels(&channels);
    evalresp_free_channels(&channels);
    evalresp_free_filter(&filter);
    evalresp_free_options(&options);
    evalresp_logger_free(log);
    return fclose(messages) || fclose(stream);
}
