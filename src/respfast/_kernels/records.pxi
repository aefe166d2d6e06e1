# Decodes the usual miniSEED 2 records. The layout is that of the SEED 2.4 manual.
# A usual record is big-endian, has only the blockettes 100, 1000 and 1001, and holds Steim or 32-bit integer samples.
# Anything else, and anything that is damaged, is left to libmseed, which then also names the fault.

from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

cdef enum:
    INTEGERS = 3
    STEIM1 = 10
    STEIM2 = 11
    FRAME = 64  # bytes
    CODES = 12  # the bytes of the station, location, channel and network codes, from byte 8 on

cdef struct Header:
    int64_t start  # nanoseconds since 1970
    double rate
    Py_ssize_t length, count, data
    int encoding


cdef inline int u16(const unsigned char* at) noexcept nogil:
    return at[0] << 8 | at[1]


cdef inline uint32_t u32(const unsigned char* at) noexcept nogil:
    return <uint32_t>at[0] << 24 | <uint32_t>at[1] << 16 | <uint32_t>at[2] << 8 | at[3]


cdef bint read_header(const unsigned char* record, Py_ssize_t size, Header* h) noexcept nogil:
    """Return whether the `size` bytes begin with a whole usual record."""
    cdef Py_ssize_t k
    if size < 128 or record[6] not in b"DRQM" or record[7] not in b" \0":
        return False
    for k in range(6):
        if not (c"0" <= record[k] <= c"9" or record[k] in b" \0"):
            return False
    for k in range(8, 8 + CODES):
        if not 32 <= record[k] <= 126:
            return False
    cdef int64_t year = u16(record + 20), day = u16(record + 22), ticks = u16(record + 28)
    cdef double factor = <short>u16(record + 32), multiplier = <short>u16(record + 34)
    # The bytes of the year 2056 read the same in either order.
    if not (1970 <= year < 2100 and year != 2056 and 1 <= day <= 365 + (year % 4 == 0) and ticks <= 9999):
        return False
    if record[24] > 23 or record[25] > 59 or record[26] > 59 or not factor or not multiplier:
        return False
    day += 365 * (year - 1970) + (year - 1969) // 4 - 1
    ticks += 0 if record[36] & 2 else <int32_t>u32(record + 40)  # the time correction, unless it has been applied
    h.start = ((((day * 24 + record[24]) * 60 + record[25]) * 60 + record[26]) * 10000 + ticks) * 100000
    h.rate = factor if factor > 0 else -1.0 / factor
    h.rate = h.rate * multiplier if multiplier > 0 else -(h.rate / multiplier)
    h.length, h.count, h.data = 0, u16(record + 30), u16(record + 44)
    cdef Py_ssize_t at = u16(record + 46), end = 48, kind
    cdef uint32_t bits
    cdef float actual
    while at:
        if at < end or at + 12 > size:
            return False
        kind, end = u16(record + at), at + 8
        if kind == 1000 and record[at + 5] == 1 and 7 <= record[at + 6] <= 20:
            h.encoding, h.length = record[at + 4], 1 << record[at + 6]
        elif kind == 1001:
            h.start += <signed char>record[at + 5] * 1000
        elif kind == 100:
            bits, end = u32(record + at + 4), at + 12
            memcpy(&actual, &bits, 4)
            h.rate = actual
        else:
            return False
        at = u16(record + at + 2)
    if not (h.count and end <= h.data < h.length <= size and 1e-9 < h.rate < 1e7):
        return False
    return h.data + 4 * h.count <= h.length if h.encoding == INTEGERS else h.encoding in (STEIM1, STEIM2)


cdef bint unsteim(const unsigned char* record, const Header* h, double* out) noexcept nogil:
    """Decode Steim's differences, and return whether all are there and the last sample equals the check value."""
    cdef const unsigned char* frame = record + h.data
    cdef Py_ssize_t done = 0, word, fields, bits, k, number
    cdef uint32_t kinds, kind, content, sample = 0, check = 0
    for number in range((h.length - h.data) // FRAME):
        kinds = u32(frame)
        if not number:
            sample, check = u32(frame + 4), u32(frame + 8)
        for word in range(1 if number else 3, 16):
            kind, content = kinds >> (30 - 2 * word) & 3, u32(frame + 4 * word)
            if kind == 0:
                continue
            if kind == 1:
                fields, bits = 4, 8
            elif h.encoding == STEIM1:
                fields, bits = (2, 16) if kind == 2 else (1, 32)
            elif kind == 2 and content >> 30:
                fields = content >> 30
                bits = 30 if fields == 1 else 15 if fields == 2 else 10
            elif kind == 3 and content >> 30 < 3:
                fields, bits = 5 + (content >> 30), 6 - (content >> 30)
            else:
                return False
            for k in range(min(fields, h.count - done)):
                if done:  # the first difference leads from the record before
                    sample += <uint32_t>(<int32_t>(content << (32 - bits * (fields - k))) >> (32 - bits))
                out[done] = <int32_t>sample
                done += 1
        if done == h.count:
            return sample == check
        frame += FRAME
    return False


cdef bint read_samples(const unsigned char* record, const Header* h, double* out) noexcept nogil:
    cdef Py_ssize_t n
    if h.encoding != INTEGERS:
        return unsteim(record, h, out)
    for n in range(h.count):
        out[n] = <int32_t>u32(record + h.data + 4 * n)
    return True


cdef bint is_usual(record, Header* h) except -1:
    return isinstance(record, bytes) and read_header(<bytes>record, len(<bytes>record), h)
