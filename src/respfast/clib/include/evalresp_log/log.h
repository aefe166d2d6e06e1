/* The logging of evalresp 5. A NULL logger, or one without a function, writes to standard error. */
#ifndef EVALRESP_LOG_LOG_H
#define EVALRESP_LOG_LOG_H

#include <stdarg.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MAX_LOG_MSG_LEN 256 /* a longer message from respfast arrives in several parts */

typedef enum log_level_ref_e { EV_ERROR, EV_WARN, EV_INFO, EV_DEBUG } log_level_ref;
extern const char *log_level_strs[]; /* the name of each level */

typedef struct evalresp_log_msg_s {
    char msg[MAX_LOG_MSG_LEN];
    int log_level, verbosity_level;
    time_t timestamp;
} evalresp_log_msg;

typedef int (*evalresp_log_func)(evalresp_log_msg *message, void *data);

typedef struct evalresp_logger_s {
    evalresp_log_func log_func;
    void *func_data;
} evalresp_logger;

/* These format a message as printf does, and return what the logger's function returns. */
int evalresp_log(evalresp_logger *log, int level, int verbosity, const char *format, ...);
int evalresp_log_basic(evalresp_log_func function, void *data, int level, int verbosity, const char *format, ...);
int evalresp_log_v(evalresp_log_func function, void *data, int level, int verbosity, const char *format, va_list rest);

evalresp_logger *evalresp_logger_alloc(evalresp_log_func function, void *data);
int evalresp_logger_init(evalresp_logger *log, evalresp_log_func function, void *data);
void evalresp_logger_free(evalresp_logger *log);

#ifdef __cplusplus
}
#endif
#endif
