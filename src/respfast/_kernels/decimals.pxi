# Converts one decimal number to the nearest double, by Clinger's fast path or double-double arithmetic where
# possible, and otherwise by Python.

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport fma, isfinite
from libc.stdint cimport int64_t
from libc.string cimport memcpy

cdef double[23] tens = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
    1e20, 1e21, 1e22,
]


cdef inline bint is_digit(const char* at, const char* end) noexcept:
    return at < end and c"0" <= at[0] <= c"9"


cdef inline const char* past_spaces(const char* at, const char* end) noexcept:
    while at < end and (at[0] == c" " or at[0] == c"\t"):
        at += 1
    return at


cdef inline bint scale_exactly(int64_t whole, int power, double* value) noexcept:
    """Set `value` to the double nearest to whole * 10**power. Return False near a tie, or beyond 10**+-22."""
    cdef unsigned int size = power if power >= 0 else -power
    if size > 22:
        return False
    cdef double head = <double>whole, ten = tens[size]
    cdef double rough = head * ten if power >= 0 else head / ten
    cdef double tail, rest
    if whole <= <int64_t>1 << 53:  # Clinger's fast path: both operands are exact, so the result is correctly rounded
        value[0] = rough
        return True
    tail = <double>(whole - <int64_t>head)
    rest = fma(tail, ten, fma(head, ten, -rough)) if power >= 0 else (fma(-rough, ten, head) + tail) / ten
    value[0] = rough + rest * (1 - 1e-9)
    return value[0] == rough + rest * (1 + 1e-9)


cdef const char* scan(const char* start, const char* end, double* value) except? NULL:
    """Parse [sign] digits [. digits] [E [sign] digits] into `value`. Return the end of the number, or NULL."""
    cdef const char* at = start
    cdef int64_t whole = 0
    cdef int digits = 0, power = 0, exponent = 0, sign = 1
    cdef bint is_fraction = False, is_complete = True
    cdef char[48] copy
    if at < end and (at[0] == c"+" or at[0] == c"-"):
        at += 1
    while is_digit(at, end) or (at < end and at[0] == c"." and not is_fraction):
        if at[0] == c".":
            is_fraction = True
        else:
            digits += 1
            if digits > 30:
                return NULL
            if whole >= 100_000_000_000_000_000LL:  # without LL, Cython compares Python objects
                is_complete = False
            else:
                whole = 10 * whole + (at[0] - c"0")
                power -= is_fraction
        at += 1
    if digits == 0:
        return NULL
    if at < end and (at[0] == c"E" or at[0] == c"e"):
        at += 1
        if at < end and (at[0] == c"+" or at[0] == c"-"):
            sign = -1 if at[0] == c"-" else 1
            at += 1
        if not is_digit(at, end):
            return NULL
        while is_digit(at, end) and exponent < 1000:
            exponent = 10 * exponent + (at[0] - c"0")
            at += 1
    power += sign * exponent
    if is_complete and scale_exactly(whole, power, value):
        if start[0] == c"-":
            value[0] = -value[0]
        return at
    if at - start >= <Py_ssize_t>sizeof(copy):
        return NULL
    memcpy(copy, start, at - start)
    copy[at - start] = 0
    value[0] = PyOS_string_to_double(copy, NULL, NULL)
    return at if isfinite(value[0]) else NULL
