"""Reads many plain decimal numbers at once, to the nearest double, as `float` does.

Each function returns None at anything unusual, and leaves it to its caller to find out what and where.
"""

from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize, PyByteArray_Resize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.string cimport memchr

include "decimals.pxi"


def fixed_width(bytes content not None, Py_ssize_t start, Py_ssize_t width, Py_ssize_t count):
    """`count` numbers from `start` on, each filling `width` bytes but for blanks around it."""
    if start < 0 or width < 1 or count < 0 or count > (len(content) - start) // width:
        raise ValueError("the numbers must lie within the content")
    cdef const char* at = <const char*>content + start
    cdef const char* stop
    cdef double value = 0.0
    cdef list values = []
    for _ in range(count):
        stop = scan(past_blanks(at, at + width), at + width, &value)
        at += width
        if stop == NULL or past_blanks(stop, at) != at:
            return None
        values.append(value)
    return tuple(values)


def table_rows(list rows not None, Py_ssize_t columns, bint indexed):
    """The numbers of rows of (anything, text), each with `columns` of them between blanks, after an index or not."""
    cdef const char* at
    cdef const char* end
    cdef const char* stop
    cdef Py_ssize_t size, column
    cdef double value = 0.0
    cdef list values = []
    for _, text in rows:
        at = PyUnicode_AsUTF8AndSize(text, &size)
        end = at + size
        for column in range(-indexed, columns):
            stop = at = past_blanks(at, end)
            if column < 0:
                while is_digit(stop, end):
                    stop += 1
            else:
                stop = scan(at, end, &value)
                values.append(value)
            if stop == NULL or stop == at or (stop < end and past_blanks(stop, end) == stop):
                return None
            at = stop
        if past_blanks(at, end) != end:
            return None
    return tuple(values)


def free_numbers(str text not None):
    """The bytes of doubles, for numbers between blanks and line ends. A signed one with a point may touch the last."""
    if not text.isascii():
        return None
    cdef Py_ssize_t size, count = 0
    cdef const char* at = PyUnicode_AsUTF8AndSize(text, &size)
    cdef const char* end = at + size
    cdef const char* stop = NULL
    cdef bint touches
    values = PyByteArray_FromStringAndSize(NULL, (size // 2 + 1) * sizeof(double))
    cdef double* out = <double*>PyByteArray_AS_STRING(values)
    while True:
        while at < end and (at[0] == c" " or at[0] == c"\t" or at[0] == c"\n"):
            at += 1
        if at == end:
            break
        touches = at == stop
        if touches and at[0] != c"-" and at[0] != c"+":
            return None
        stop = scan(at, end, out + count)
        if stop == NULL or (touches and memchr(at, c".", stop - at) == NULL):
            return None
        at = stop
        count += 1
    PyByteArray_Resize(values, count * sizeof(double))
    return values


def fortran_fields(str text not None, list fields not None, Py_ssize_t count):
    """The bytes of up to `count` doubles, and where they end, from lines with `fields` of (column, width, decimals).

    A number without a point has so many decimals. Only the last line may be short, and empty ones are passed over.
    """
    cdef Py_ssize_t size, done = 0, k, across = len(fields)
    cdef Py_ssize_t[256] columns, widths, decimals
    if not text.isascii() or not 0 < across <= 256 or count < 0:
        return None
    for k in range(across):
        columns[k], widths[k], decimals[k] = fields[k]
        if not (0 <= columns[k] < 1 << 20 and 0 < widths[k] < 1 << 20 and 0 <= decimals[k] <= 22):
            return None
    cdef const char* start = PyUnicode_AsUTF8AndSize(text, &size)
    cdef const char* line = start
    cdef const char* end
    cdef const char* edge
    cdef const char* stop = start
    count = min(count, size)
    values = PyByteArray_FromStringAndSize(NULL, count * sizeof(double))
    cdef double* out = <double*>PyByteArray_AS_STRING(values)
    while done < count and line < start + size:
        end = <const char*>memchr(line, c"\n", start + size - line)
        end = start + size if end == NULL else end
        stop = line
        for k in range(min(across, count - done) if past_blanks(line, end) != end else 0):
            if end - line < columns[k] or past_blanks(stop, line + columns[k]) != line + columns[k]:
                return None
            edge = line + min(columns[k] + widths[k], end - line)
            stop = scan(past_blanks(line + columns[k], edge), edge, out + done)
            if stop == NULL or past_blanks(stop, edge) != edge:
                return None
            if decimals[k] and memchr(line + columns[k], c".", stop - line - columns[k]) == NULL:
                out[done] /= tens[decimals[k]]
            done += 1
        if done < count and past_blanks(stop, end) != end:
            return None
        line = end + 1
    PyByteArray_Resize(values, done * sizeof(double))
    return values, stop - start
