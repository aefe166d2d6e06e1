/* `wide` is one SIMD register of WIDE doubles, with the ordinary arithmetic operators (GCC's vector extension).
   Use it for short loops, which compilers unroll and then fail to vectorise.
   MSVC has no vector types. On x86-64, setup.py gives it wide_intrinsics.h, which must offer the same functions as
   this file. With any other compiler that lacks them, `wide` is a single double. */
#include <math.h>
#include <string.h>

#if defined(WIDE_INTRINSICS)
#include "wide_intrinsics.h"
#else

#if !defined(__GNUC__)
#define WIDE 1
typedef double wide;
#define wide_larger(a, b) ((a) > (b) ? (a) : (b))
#define wide_abs fabs
#define prefetch(address) ((void)0)
#else
#define prefetch(address) __builtin_prefetch(address, 0, 2) /* never faults, even at an invalid address */
#if defined(__AVX512F__)
#define WIDE 8
#elif defined(__AVX2__)
#define WIDE 4
#else
#define WIDE 2
#endif
typedef double wide __attribute__((vector_size(8 * WIDE)));
typedef long long wide_bits __attribute__((vector_size(8 * WIDE)));

static inline wide wide_abs(wide a) { return (wide)((wide_bits)a & 0x7fffffffffffffffLL); }

#if defined(__SSE2__)
#include <immintrin.h>
#endif
static inline wide wide_larger(wide a, wide b) {
#if defined(__AVX512F__)
    return _mm512_max_pd(a, b);
#elif defined(__AVX2__)
    return _mm256_max_pd(a, b);
#elif defined(__SSE2__)
    return _mm_max_pd(a, b);
#else
    wide_bits first = (wide_bits)(a > b);
    return (wide)(((wide_bits)a & first) | ((wide_bits)b & ~first));
#endif
}
#endif

/* Returns max(peak, |value|). The peak must not be negative. */
#if defined(__GNUC__) && defined(__AVX512DQ__)
#define wide_peak(peak, value) _mm512_range_pd(peak, value, 11)
#else
#define wide_peak(peak, value) wide_larger(peak, wide_abs(value))
#endif

static inline wide wide_load(const double *from) {
    wide value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void wide_store(double *to, wide value) { memcpy(to, &value, sizeof value); }

static inline wide wide_all(double value) {
    wide zero = {0};
    return value - zero;
}

/* `narrow` is the same register, filled with twice as many floats. */
#if defined(__GNUC__)
typedef float narrow __attribute__((vector_size(8 * WIDE)));
#else
typedef float narrow;
#endif

static inline narrow narrow_all(float value) {
    narrow zero = {0};
    return value - zero;
}

#endif
