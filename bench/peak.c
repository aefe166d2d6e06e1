/* Independent multiply-adds on whole vector registers, and nothing else. Returns how many it did. */
#include "wide.h"

#define CHAINS 12 /* more than any processor has in flight, and few enough to stay in registers */

double multiply_adds(long rounds, double factor, double *out) {
    wide sums[CHAINS], by = wide_all(factor);
    for (int k = 0; k < CHAINS; k++) sums[k] = wide_all(k);
    for (long n = 0; n < rounds; n++)
        for (int k = 0; k < CHAINS; k++) sums[k] = sums[k] * by + by;
    for (int k = 0; k < CHAINS; k++) wide_store(out + k * WIDE, sums[k]);
    return (double)rounds * CHAINS * WIDE;
}
