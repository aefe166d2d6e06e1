"""Detects the vector instruction sets that both the processor and the operating system support."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    static int vector_level(void) {
        if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
        return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")
                    && __builtin_cpu_supports("avx512vl"));
    }
    #elif defined(_M_X64)
    #include <intrin.h>
    static int vector_level(void) {
        const unsigned fma_xsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
        const unsigned avx2_bmi = 1u << 3 | 1u << 5 | 1u << 8;
        const unsigned f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
        int r[4];
        __cpuid(r, 0);
        if (r[0] < 7) return 0;
        __cpuid(r, 1);
        if ((r[2] & fma_xsave_avx) != fma_xsave_avx || (_xgetbv(0) & 0x6) != 0x6) return 0;
        __cpuidex(r, 7, 0);
        if ((r[1] & avx2_bmi) != avx2_bmi) return 0;
        return 1 + ((r[1] & f_dq_cd_bw_vl) == f_dq_cd_bw_vl && (_xgetbv(0) & 0xe6) == 0xe6);
    }
    #else
    static int vector_level(void) { return 0; }
    #endif
    """
    int vector_level()


def instruction_sets():
    """The names of the instruction sets that can run here, slowest first."""
    return ("baseline", "avx2", "avx512")[: vector_level() + 1]
