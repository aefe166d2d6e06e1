/* Completes a request, and turns its reply into messages, responses or text. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

struct bytes respfast_text(const char *text) { return (struct bytes){text, text ? strlen(text) : 0}; }

/* Logs the reply's messages, and returns its status. The caller frees the reply, which may be NULL. */
int respfast_call(evalresp_logger *log, struct request *request, struct item **reply) {
    char problem[1024], *folder = getcwd(NULL, 0);
    int status;
    request->parts[FOLDER] = respfast_text(folder);
    request->parts[SEEDRESP] = respfast_text(getenv("SEEDRESP"));
    status = respfast_exchange(request, reply, problem, sizeof problem);
    free(folder);
    if (status) respfast_say(log, EV_ERROR, problem);
    for (struct item *item = *reply; item; item = item->next) {
        if (item->tag == MESSAGE) respfast_say(log, item->number, item->data);
        if (item->tag == STATUS) status = item->number;
    }
    return status;
}

static void *take(struct item *item) {
    void *data = item->data;
    item->data = NULL;
    return data;
}

/* A response arrives as its codes, its frequencies and its values. It has no frequencies if they are the request's. */
int respfast_call_for_results(evalresp_logger *log, struct request *request, struct result **first) {
    struct item *reply;
    struct result **place = first, *result;
    int status = respfast_call(log, request, &reply);
    *first = NULL;
    for (struct item *item = reply; item; item = item->next) {
        struct item *freqs = item->next;
        struct bytes asked = request->parts[FREQS];
        if (item->tag != RESPONSE_CODES) continue;
        if ((result = *place = calloc(1, sizeof *result))) {
            memcpy(result, item->data, offsetof(struct result, rvec));
            result->rvec = take(freqs->next);
            result->nfreqs = (int)((freqs->size ? freqs->size : asked.size) / sizeof(double));
            result->freqs = freqs->size ? take(freqs) : malloc(asked.size);
        }
        if (!result || !result->freqs) {
            respfast_free_results(*first);
            *first = NULL;
            status = respfast_fail(log, NO_MEMORY, "there is not enough memory for the result");
            break;
        }
        if (!freqs->size) memcpy(result->freqs, asked.data, asked.size);
        place = &result->next;
    }
    respfast_free_items(reply);
    return status;
}

void respfast_free_results(struct result *first) {
    for (struct result *next; first; first = next) {
        next = first->next;
        free(first->rvec);
        free(first->freqs);
        free(first);
    }
}

int respfast_call_for_text(evalresp_logger *log, struct request *request, FILE *stream) {
    struct item *reply;
    int status = respfast_call(log, request, &reply);
    for (struct item *item = reply; item; item = item->next)
        if (item->tag == TEXT && (fwrite(item->data, 1, item->size, stream) < item->size || fflush(stream)))
            status = respfast_fail(log, BAD_FILE, "the output cannot be written: %s", strerror(errno));
    respfast_free_items(reply);
    return status;
}

/* Reads the rest of a stream. The caller frees content->data, also after a failure. */
int respfast_read_stream(evalresp_logger *log, FILE *stream, struct bytes *content) {
    for (size_t room = 1 << 16;; room *= 2) {
        char *larger = realloc((void *)content->data, room);
        if (!larger) return respfast_fail(log, NO_MEMORY, "there is not enough memory to read the input");
        content->data = larger;
        content->size += fread(larger + content->size, 1, room - content->size, stream);
        if (ferror(stream)) return respfast_fail(log, BAD_FILE, "the input cannot be read: %s", strerror(errno));
        if (content->size < room) return 0;
    }
}

/* Adds a response of the caller's to a request. */
int respfast_put_result(evalresp_logger *log, struct request *request, const struct result *result) {
    if (!result || result->nfreqs < 1 || !result->freqs || !result->rvec)
        return respfast_fail(log, BAD_ARGUMENT, "the response to write is NULL or has no values");
    request->parts[CODES] = (struct bytes){result, offsetof(struct result, rvec)};
    request->parts[FREQS] = (struct bytes){result->freqs, (size_t)result->nfreqs * sizeof(double)};
    request->parts[VALUES] = (struct bytes){result->rvec, (size_t)result->nfreqs * 2 * sizeof(double)};
    return 0;
}

int respfast_add_codes(evalresp_logger *log, struct evalresp_sncls_s *codes, const char *networks,
                       const char *stations, const char *locations, const char *channels) {
    const char *patterns[] = {networks, stations, locations, channels};
    size_t size = codes->size;
    char *larger;
    for (int at = 0; at < 4; at++) size += strlen(patterns[at] = patterns[at] ? patterns[at] : "") + 1;
    if (!(larger = realloc(codes->patterns, size))) return respfast_fail(log, NO_MEMORY, "there is not enough memory");
    codes->patterns = larger;
    for (int at = 0; at < 4; at++) codes->size += strlen(strcpy(larger + codes->size, patterns[at])) + 1;
    return 0;
}
