cdef extern from "wide.h" nogil:
    enum: WIDE
    ctypedef double wide
    wide wide_load(const double*) noexcept
    void wide_store(double*, wide) noexcept
    wide wide_all(double) noexcept
    wide wide_peak(wide, wide) noexcept
    wide wide_larger(wide, wide) noexcept
    void prefetch(const double*) noexcept
    ctypedef float narrow
    narrow narrow_all(float) noexcept
