/* `wide` and `narrow` for x86-64 compilers that have no vector types, such as MSVC. See wide.h.
   Each is a C++ struct around one register, whose operators call Intel's intrinsics. */
#include <immintrin.h>

#if defined(__AVX512F__)
#define WIDE 8
#define WIDE_REGISTER(suffix) __m512##suffix
#define WIDE_CALL(name, suffix) _mm512_##name##_##suffix
#elif defined(__AVX2__)
#define WIDE 4
#define WIDE_REGISTER(suffix) __m256##suffix
#define WIDE_CALL(name, suffix) _mm256_##name##_##suffix
#else
#define WIDE 2
#define WIDE_REGISTER(suffix) __m128##suffix
#define WIDE_CALL(name, suffix) _mm_##name##_##suffix
#endif

#if defined(_MSC_VER)
#define WIDE_INLINE __forceinline
#else
#define WIDE_INLINE inline __attribute__((always_inline))
#endif

#define WIDE_OPERATOR(type, suffix, symbol, name) \
    WIDE_INLINE type operator symbol(const type &a, const type &b) { return WIDE_CALL(name, suffix)(a.lanes, b.lanes); }

/* MSVC need not fuse a multiplication with an addition, so the types do it. A product keeps its two factors, and a sum
   or difference that receives one becomes a fused multiply-add. The compiler drops whichever form is not used. */
#if WIDE > 2
#define WIDE_FUSED(type, suffix, symbol, product_first, product_second)                 \
    WIDE_INLINE type operator symbol(const type##_product &a, const type &b) {          \
        return WIDE_CALL(product_first, suffix)(a.left.lanes, a.right.lanes, b.lanes);  \
    }                                                                                   \
    WIDE_INLINE type operator symbol(const type &a, const type##_product &b) {          \
        return WIDE_CALL(product_second, suffix)(b.left.lanes, b.right.lanes, a.lanes); \
    }                                                                                   \
    WIDE_INLINE type operator symbol(const type##_product &a, const type##_product &b) { return a symbol type(b); }
#else
#define WIDE_FUSED(type, suffix, symbol, product_first, product_second)
#endif

#define WIDE_TYPE(type, scalar, vector, suffix)                                                     \
    struct type {                                                                                   \
        vector lanes;                                                                               \
        type() = default;                                                                           \
        WIDE_INLINE type(const vector &values) : lanes(values) {}                                   \
        WIDE_INLINE type(scalar value) : lanes(WIDE_CALL(set1, suffix)(value)) {}                   \
    };                                                                                              \
    struct type##_product : type {                                                                  \
        type left, right;                                                                           \
        WIDE_INLINE type##_product(const type &a, const type &b)                                    \
            : type(WIDE_CALL(mul, suffix)(a.lanes, b.lanes)), left(a), right(b) {}                  \
    };                                                                                              \
    WIDE_INLINE type##_product operator*(const type &a, const type &b) { return {a, b}; }           \
    WIDE_OPERATOR(type, suffix, +, add)                                                             \
    WIDE_OPERATOR(type, suffix, -, sub)                                                             \
    WIDE_OPERATOR(type, suffix, /, div)                                                             \
    WIDE_FUSED(type, suffix, +, fmadd, fmadd)                                                       \
    WIDE_FUSED(type, suffix, -, fmsub, fnmadd)                                                      \
    WIDE_INLINE type operator-(const type &a) { return type(scalar(-0.0)) - a; }                    \
    template <class Other> WIDE_INLINE void operator+=(type &a, const Other &b) { a = a + b; }      \
    template <class Other> WIDE_INLINE void operator-=(type &a, const Other &b) { a = a - b; }      \
    template <class Other> WIDE_INLINE void operator*=(type &a, const Other &b) { a = a * b; }      \
    template <class Other> WIDE_INLINE void operator/=(type &a, const Other &b) { a = a / b; }      \
    WIDE_INLINE type type##_all(scalar value) { return value; }

WIDE_TYPE(wide, double, WIDE_REGISTER(d), pd)
WIDE_TYPE(narrow, float, WIDE_REGISTER(), ps)

#define prefetch(address) _mm_prefetch((const char *)(address), _MM_HINT_T1)

WIDE_INLINE wide wide_load(const double *from) { return WIDE_CALL(loadu, pd)(from); }

WIDE_INLINE void wide_store(double *to, const wide &value) { WIDE_CALL(storeu, pd)(to, value.lanes); }

WIDE_INLINE wide wide_abs(const wide &a) { return WIDE_CALL(andnot, pd)(wide_all(-0.0).lanes, a.lanes); }

WIDE_INLINE wide wide_larger(const wide &a, const wide &b) { return WIDE_CALL(max, pd)(a.lanes, b.lanes); }

WIDE_INLINE wide wide_peak(const wide &peak, const wide &value) {
#if defined(__AVX512DQ__)
    return _mm512_range_pd(peak.lanes, value.lanes, 11);
#else
    return wide_larger(peak, wide_abs(value));
#endif
}
