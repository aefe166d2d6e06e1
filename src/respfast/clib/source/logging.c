/* Messages: those of the library, and the logging functions of evalresp 5. */
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>

#include "internal.h"

const char *log_level_strs[] = {"ERROR", "WARN", "INFO", "DEBUG"};

static int deliver(evalresp_log_func function, void *data, int level, int verbosity, const char *text) {
    static const char *const names[] = {"error", "warning", "info", "debug"};
    evalresp_log_msg message = {"", level, verbosity, time(NULL)};
    size_t size = strlen(text), done = 0;
    int outcome;
    if (!function) {
        fprintf(stderr, "respfast: %s: %s\n", names[level >= EV_ERROR && level <= EV_DEBUG ? level : EV_INFO], text);
        return 0;
    }
    do {
        size_t length = size - done < MAX_LOG_MSG_LEN ? size - done : MAX_LOG_MSG_LEN - 1;
        memcpy(message.msg, text + done, length);
        message.msg[length] = '\0';
        outcome = function(&message, data);
        done += length;
    } while (done < size);
    return outcome;
}

void respfast_say(evalresp_logger *log, int level, const char *text) {
    deliver(log ? log->log_func : NULL, log ? log->func_data : NULL, level, level, text);
}

/* Logs an error, and returns `status`. */
int respfast_fail(evalresp_logger *log, int status, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    evalresp_log_v(log ? log->log_func : NULL, log ? log->func_data : NULL, EV_ERROR, EV_ERROR, format, rest);
    va_end(rest);
    return status;
}

int evalresp_log_v(evalresp_log_func function, void *data, int level, int verbosity, const char *format, va_list rest) {
    char text[MAX_LOG_MSG_LEN];
    vsnprintf(text, sizeof text, format, rest);
    return deliver(function, data, level, verbosity, text);
}

int evalresp_log_basic(evalresp_log_func function, void *data, int level, int verbosity, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    int outcome = evalresp_log_v(function, data, level, verbosity, format, rest);
    va_end(rest);
    return outcome;
}

int evalresp_log(evalresp_logger *log, int level, int verbosity, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    int outcome =
        evalresp_log_v(log ? log->log_func : NULL, log ? log->func_data : NULL, level, verbosity, format, rest);
    va_end(rest);
    return outcome;
}

int evalresp_logger_init(evalresp_logger *log, evalresp_log_func function, void *data) {
    if (!log) return EXIT_FAILURE;
    *log = (evalresp_logger){function, data};
    return EXIT_SUCCESS;
}

evalresp_logger *evalresp_logger_alloc(evalresp_log_func function, void *data) {
    evalresp_logger *log = malloc(sizeof *log);
    evalresp_logger_init(log, function, data);
    return log;
}

void evalresp_logger_free(evalresp_logger *log) { free(log); }
