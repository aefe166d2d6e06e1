/* Prints the frequency, amplitude and phase of each vertical channel in a file, with the interface of evalresp 5. */
#include <evalresp/public_api.h>

int main(int argc, char **argv) {
    evalresp_options *options = NULL;
    evalresp_filter *filter = NULL;
    evalresp_channels *channels = NULL;
    evalresp_responses *responses = NULL;
    int failed = argc != 2 || evalresp_new_options(NULL, &options) || evalresp_new_filter(NULL, &filter) ||
                 evalresp_set_frequency(NULL, options, "0.01", "10", "4") ||
                 evalresp_add_sncl_text(NULL, filter, "XX", "*", "*", "??Z") ||
                 evalresp_filename_to_channels(NULL, argv[1], options, filter, &channels) ||
                 evalresp_channels_to_responses(NULL, channels, options, &responses);

    for (int at = 0; responses && at < responses->nresponses; at++) {
        const evalresp_response *response = responses->responses[at];
        printf("%s.%s.%s.%s\n", response->network, response->station, response->locid, response->channel);
        failed |= evalresp_response_to_stream(NULL, response, TRUE, evalresp_fap_file_format, stdout);
    }
    evalresp_free_responses(&responses);
    evalresp_free_channels(&channels);
    evalresp_free_filter(&filter);
    evalresp_free_options(&options);
    return failed;
}
