"""Formats tables of numbers with exactly the digits of printf's %E, %f and %g, but many times faster."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs, floor, frexp, signbit
from libc.stdint cimport uint64_t
from libc.string cimport memset, strlen

include "decimals.pxi"

cdef enum:
    REACH = 80  # powers of ten within 10**+-REACH are tabulated
    LONGEST = 24  # -d.<16 digits>E-ddd

# Each power of ten is a double-double number: the unevaluated sum high + low, accurate to about 30 digits.
cdef double high[2 * REACH + 1]
cdef double low[2 * REACH + 1]
cdef int64_t whole[19]
cdef char pairs[200]


cdef void tabulate() noexcept:
    cdef int k
    high[REACH], low[REACH], whole[0] = 1.0, 0.0, 1
    for k in range(REACH, 2 * REACH):
        high[k + 1] = high[k] * 10.0
        low[k + 1] = fma(high[k], 10.0, -high[k + 1]) + low[k] * 10.0
    for k in range(REACH, 0, -1):
        high[k - 1] = high[k] / 10.0
        low[k - 1] = (fma(high[k - 1], -10.0, high[k]) + low[k]) / 10.0
    for k in range(18):
        whole[k + 1] = 10 * whole[k]
    for k in range(100):
        pairs[2 * k], pairs[2 * k + 1] = 48 + k // 10, 48 + k % 10


tabulate()


cdef inline int64_t scaled(double x, int power) noexcept:
    """Return x * 10**power rounded to an integer, or -1 if it is too close to a half to be rounded reliably."""
    cdef double head = x * high[REACH + power]
    cdef int64_t result = <int64_t>head
    cdef double rest = (head - result) + (fma(x, high[REACH + power], -head) + x * low[REACH + power])
    cdef double carry = floor(rest + 0.5)
    return result + <int64_t>carry if fabs(rest - carry) < 0.499999 else -1


cdef char* put_slowly(char* at, double x, int decimals) except NULL:
    cdef char* text = PyOS_double_to_string(x, b"E", decimals, 0, NULL)
    at = put_text(at, text, strlen(text))
    PyMem_Free(text)
    return at


cdef char* put_number(char* at, double x, int decimals) except NULL:
    cdef int k, exponent = 0
    cdef int64_t digits = 0
    if x != 0.0:
        if not 1e-60 < fabs(x) < 1e60:
            return put_slowly(at, x, decimals)
        frexp(x, &exponent)
        exponent = <int>floor((exponent - 1) * 0.30102999566398120)  # times log10(2); the result may be 1 too small
        digits = scaled(fabs(x), decimals - exponent)
        if digits >= whole[decimals + 1]:
            exponent += 1
            digits = scaled(fabs(x), decimals - exponent)
        if digits < 0:
            return put_slowly(at, x, decimals)
    if signbit(x):
        at = put_text(at, b"-", 1)
    k = decimals
    while k > 1:
        memcpy(at + k, pairs + 2 * (digits % 100), 2)
        digits //= 100
        k -= 2
    if k:
        at[2] = 48 + digits % 10
        digits //= 10
    at[0], at[1] = 48 + digits, b"."
    at = put_text(at + decimals + 2, b"E-" if exponent < 0 else b"E+", 2)
    return put_text(at, pairs + 2 * (-exponent if exponent < 0 else exponent), 2)


cdef inline char* put_text(char* at, const char* text, Py_ssize_t length) noexcept:
    memcpy(at, text, length)
    return at + length


def format_rows(
    const double[:, :] table not None, int decimals, bytes separator not None,
    bytes prefix not None = b"", bytes suffix not None = b"\n", bytes non_finite = None
):
    """Format each row as the prefix, the numbers in %.<decimals>E joined by the separator, and the suffix.

    If `non_finite` is given, it is written for NaN and the infinities, instead of NAN, INF and -INF.
    """
    if not 1 <= decimals <= 16:
        raise ValueError("decimals must be from 1 to 16")
    cdef Py_ssize_t row, column
    cdef Py_ssize_t cell = max(LONGEST, len(non_finite or b"")) + len(separator)
    cdef Py_ssize_t line = len(prefix) + len(suffix) + table.shape[1] * cell
    cdef char* text = <char*>PyMem_Malloc(table.shape[0] * line + 1)
    cdef char* at = text
    if text == NULL:
        raise MemoryError
    try:
        for row in range(table.shape[0]):
            at = put_text(at, prefix, len(prefix))
            for column in range(table.shape[1]):
                if column:
                    at = put_text(at, separator, len(separator))
                if non_finite is None or isfinite(table[row, column]):
                    at = put_number(at, table[row, column], decimals)
                else:
                    at = put_text(at, non_finite, len(non_finite))
            at = put_text(at, suffix, len(suffix))
        return PyBytes_FromStringAndSize(text, at - text)
    finally:
        PyMem_Free(text)


cdef char* put_general(char* at, double x, int digits) except NULL:
    """Write a finite number as %.<digits>g."""
    cdef char[LONGEST + 1] text
    cdef char* stop = put_number(text, fabs(x), digits - 1)
    cdef char* mark = text + digits + 1  # the E
    cdef int exponent = 0, used = digits, k
    for k in range(2, stop - mark):
        exponent = 10 * exponent + mark[k] - 48
    exponent = -exponent if mark[1] == c"-" else exponent
    text[1] = text[0]  # the digits are now text[1:], without the point
    while used > 1 and text[used] == c"0":
        used -= 1
    if signbit(x):
        at = put_text(at, b"-", 1)
    if -4 <= exponent < 0:
        return put_text(put_text(at, b"0.000", 1 - exponent), text + 1, used)
    k = exponent + 1 if 0 <= exponent < digits else 1
    at = put_text(at, text + 1, k)
    if used > k:
        at = put_text(put_text(at, b".", 1), text + 1 + k, used - k)
    return at if 0 <= exponent < digits else put_text(put_text(at, b"e", 1), mark + 1, stop - mark - 1)


def format_labelled(
    const double[:, :] table not None, tuple labels not None, int digits,
    bytes separator not None, bytes suffix not None, bytes not_finite not None
):
    """Format each column as its label, each of its numbers in %.<digits>g after the separator, and the suffix."""
    if not 2 <= digits <= 17 or len(labels) != table.shape[1]:
        raise ValueError("digits must be from 2 to 17, and each column must have a label")
    cdef Py_ssize_t row, column, size = 1
    cdef bytes label
    for label in labels:
        size += len(<bytes?>label) + len(suffix) + table.shape[0] * (LONGEST + len(not_finite) + len(separator))
    cdef char* text = <char*>PyMem_Malloc(size)
    cdef char* at = text
    if text == NULL:
        raise MemoryError
    try:
        for column in range(table.shape[1]):
            label = labels[column]
            at = put_text(at, label, len(label))
            for row in range(table.shape[0]):
                at = put_text(at, separator, len(separator))
                if isfinite(table[row, column]):
                    at = put_general(at, table[row, column], digits)
                else:
                    at = put_text(at, not_finite, len(not_finite))
            at = put_text(at, suffix, len(suffix))
        return text[: at - text].decode("ascii")
    finally:
        PyMem_Free(text)


def format_each(values, int fewest, int most, bint with_plus=False):
    """Format each value as %.<decimals>E, with the least decimals from `fewest` to `most` that read back exactly.

    Return the texts and whether all are exact, or None if a value is neither zero nor of a size from 1e-60 to 1e60.
    With `with_plus`, each value that is not below zero gets a plus sign.
    """
    if not 1 <= fewest <= most <= 16:
        raise ValueError("decimals must be from 1 to 16")
    cdef char[LONGEST + 1] text
    cdef char* stop = text
    cdef double x, back = 0.0
    cdef int decimals
    cdef bint is_exact = True, has_plus
    cdef list texts = []
    text[0] = c"+"
    for x in values:
        if x != 0.0 and not 1e-60 < fabs(x) < 1e60:
            return None
        has_plus = with_plus and x >= 0.0
        for decimals in range(fewest, most + 1):
            stop = put_number(text + 1, fabs(x) if has_plus else x, decimals)
            scan(text + 1, stop, &back)
            if back == x:
                break
        else:
            is_exact = False
        texts.append(text[1 - has_plus : stop - text].decode("ascii"))
    return texts, is_exact


def format_fixed(const double[:] values not None, int width, int decimals, int across):
    """Format the values as %#<width>.<decimals>f, `across` per line. Each must fit the width and 15 digits."""
    if not (0 <= decimals <= 14 and decimals + 3 <= width <= LONGEST and across >= 1):
        raise ValueError("decimals must be from 0 to 14 and fit the width, with a number or more to a line")
    cdef Py_ssize_t n, count = values.shape[0]
    cdef int64_t digits
    cdef int column = 0
    cdef double x, limit = high[REACH + min(15, width - 3) - decimals]
    text = PyBytes_FromStringAndSize(NULL, count * width + (count + across - 1) // across)
    cdef char* field = PyBytes_AS_STRING(text)
    cdef char* at
    for n in range(count):
        x = values[n]
        if not fabs(x) <= limit:
            raise ValueError(f"{x} does not fit in {width} columns")
        digits = scaled(fabs(x), decimals)
        if digits < 0:
            digits = int(f"{fabs(x):.{decimals}f}".replace(".", ""))
        memset(field, c" ", width)
        at = field + width
        for _ in range(decimals // 2):
            at -= 2
            memcpy(at, pairs + 2 * (<uint64_t>digits % 100), 2)
            digits = <uint64_t>digits // 100
        if decimals % 2:
            at -= 1
            at[0], digits = 48 + <uint64_t>digits % 10, <uint64_t>digits // 10
        at -= 1
        at[0] = c"."
        while True:
            at -= 1
            at[0], digits = 48 + <uint64_t>digits % 10, <uint64_t>digits // 10
            if not digits:
                break
        if signbit(x):
            (at - 1)[0] = c"-"
        field += width
        column += 1
        if column == across or n == count - 1:
            field[0], column = c"\n", 0
            field += 1
    return text
