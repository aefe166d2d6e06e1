"""Reads many plain decimal numbers at once, to the nearest double, as `float` does.

On unusual input, each function stops or returns None. The caller must then find and report the problem.
"""

from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize, PyByteArray_Resize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport int32_t
from libc.string cimport memchr

include "decimals.pxi"


def fixed_width(bytes content not None, Py_ssize_t start, Py_ssize_t width, Py_ssize_t count):
    """Read `count` numbers from offset `start`. Each is in a field of `width` bytes and may be padded with spaces."""
    if start < 0 or width < 1 or count < 0 or count > (len(content) - start) // width:
        raise ValueError("the numbers must lie within the content")
    cdef const char* at = <const char*>content + start
    cdef const char* stop
    cdef double value = 0.0
    cdef list values = []
    for _ in range(count):
        stop = scan(past_spaces(at, at + width), at + width, &value)
        at += width
        if stop == NULL or past_spaces(stop, at) != at:
            return None
        values.append(value)
    return tuple(values)


def table_rows(list rows not None, Py_ssize_t columns, bint indexed):
    """Return the numbers of all rows as one tuple. A row is a pair (line number, text), and only its text is used.

    Each text has `columns` numbers separated by spaces. If `indexed` is true, a row index comes first and is skipped.
    """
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
            stop = at = past_spaces(at, end)
            if column < 0:
                while is_digit(stop, end):
                    stop += 1
            else:
                stop = scan(at, end, &value)
                values.append(value)
            if stop == NULL or stop == at or (stop < end and past_spaces(stop, end) == stop):
                return None
            at = stop
        if past_spaces(at, end) != end:
            return None
    return tuple(values)


def fortran_fields(str text not None, list fields not None, Py_ssize_t count):
    """Read up to `count` numbers in a Fortran format. Return the doubles as bytes, and the offset where they end.

    `fields` has (column, width, decimals) for each field of a line. As in Fortran, a number without a decimal point
    has `decimals` implied decimal places. Only the last line may have fewer fields. Empty lines are skipped.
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
        for k in range(min(across, count - done) if past_spaces(line, end) != end else 0):
            if end - line < columns[k] or past_spaces(stop, line + columns[k]) != line + columns[k]:
                return None
            edge = line + min(columns[k] + widths[k], end - line)
            stop = scan(past_spaces(line + columns[k], edge), edge, out + done)
            if stop == NULL or past_spaces(stop, edge) != edge:
                return None
            if decimals[k] and memchr(line + columns[k], c".", stop - line - columns[k]) == NULL:
                out[done] /= tens[decimals[k]]
            done += 1
        if done < count and past_spaces(stop, end) != end:
            return None
        line = end + 1
    PyByteArray_Resize(values, done * sizeof(double))
    return values, stop - start


cdef Py_ssize_t read_word(const char* at, const char* stop, Py_ssize_t width, double* out) except -1:
    """Read the numbers in a word (characters without spaces). Return their count, or 0 if the word is not numbers.

    Fortran writes no space before a number that fills its field. A word longer than `width` is therefore split into
    fields, counted from its right end. If that fails, it is split at each sign that begins a number with a decimal
    point, as in 1.5-2.5.
    """
    cdef Py_ssize_t count = 0, length = stop - at
    cdef bint is_long = 0 < width < length
    cdef const char* start = at
    cdef const char* edge
    if scan(at, stop, out) == stop and not (is_long and memchr(at, c".", length) == NULL):
        return 1
    if is_long:
        edge = at + (length - 1) % width + 1
        while at < stop and scan(at, edge, out + count) == edge:
            at, edge, count = edge, min(edge + width, stop), count + 1
        if at == stop:
            return count
    at, count = start, 0
    while at < stop:
        edge = scan(at, stop, out + count)
        if edge == NULL or (count and (at[0] not in b"+-" or memchr(at, c".", edge - at) == NULL)):
            return 0
        at, count = edge, count + 1
    return count


def number_lines(bytes text not None, Py_ssize_t start, Py_ssize_t most, Py_ssize_t width):
    """Read whole lines of numbers from offset `start`, until other text follows or at least `most` numbers are read.

    Return the doubles as bytes, the count of numbers on each line as bytes of int32, and the offset of the first
    line that was not read. `width` is the width of a field, or 0 if the fields have no fixed width.
    """
    if not 0 <= start <= len(text):
        raise ValueError("the start must lie within the text")
    cdef const char* first = text
    cdef const char* end = first + len(text)
    cdef const char* line = first + start
    cdef const char* at
    cdef const char* stop
    cdef const char* edge
    cdef Py_ssize_t count = 0, lines = 0, found, on_line, room = 1024, line_room = 256
    values, counts = bytearray(room * sizeof(double)), bytearray(line_room * sizeof(int32_t))
    cdef double* out = <double*>PyByteArray_AS_STRING(values)
    while line < end and count < most:
        edge = <const char*>memchr(line, c"\n", end - line)
        edge = end if edge == NULL else edge
        if count + (edge - line) + 1 > room:  # no line has more numbers than characters
            room = 2 * room + (edge - line)
            PyByteArray_Resize(values, room * sizeof(double))
            out = <double*>PyByteArray_AS_STRING(values)
        at, on_line = past_spaces(line, edge), 0
        while at < edge:
            stop = scan(at, edge, out + count + on_line)
            if stop != NULL and (stop == edge or stop[0] == c" ") and not 0 < width < stop - at:  # the usual case
                found = 1
            else:
                stop = at
                while stop < edge and stop[0] != c" " and stop[0] != c"\t":
                    stop += 1
                found = read_word(at, stop, width, out + count + on_line)
                if found == 0:
                    break
            at, on_line = past_spaces(stop, edge), on_line + found
        if at < edge:
            break
        if lines == line_room:
            line_room *= 2
            PyByteArray_Resize(counts, line_room * sizeof(int32_t))
        (<int32_t*>PyByteArray_AS_STRING(counts))[lines] = on_line
        line, count, lines = min(edge + 1, end), count + on_line, lines + 1
    PyByteArray_Resize(values, count * sizeof(double))
    PyByteArray_Resize(counts, lines * sizeof(int32_t))
    return values, counts, line - first
