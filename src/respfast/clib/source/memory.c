/* Other programs have functions of these names. In a file of their own, they are linked only if they are needed. */
#include <stdlib.h>

#include "internal.h"

void free_response(void *first) { respfast_free_results(first); }

double *alloc_double(int count) { return count > 0 ? malloc((size_t)count * sizeof(double)) : NULL; }
