"""Finds and decodes the miniSEED records of a file or a DataLink stream, many in one call."""

from libc.math cimport fabs
from libc.stdio cimport sscanf
from libc.string cimport strstr

include "records.pxi"


def scan(const unsigned char[::1] content not None, Py_ssize_t offset, channels not None, int64_t[:, ::1] out not None):
    """Index the usual records that follow each other from `offset`. Return their number, and the offset after them.

    Each gets a row of `out`: its start, its channel, its offset and its length. `channels[codes]` must give the
    number of a channel from the CODES bytes of its header. It stops when `out` is full.
    """
    if out.shape[1] != 4 or offset < 0:
        raise ValueError("out must have four columns, and the offset must not be negative")
    cdef Py_ssize_t count = 0, size = content.shape[0]
    cdef Header h
    while count < out.shape[0] and offset < size and read_header(&content[offset], size - offset, &h):
        out[count, 1] = channels[(<const char*>&content[offset + 8])[:CODES]]
        out[count, 0], out[count, 2], out[count, 3] = h.start, offset, h.length
        offset += h.length
        count += 1
    return count, offset


def unpack(list records not None, Py_ssize_t first, Py_ssize_t last, empty):
    """Decode records[first], and those before `last` that continue it exactly, into one array from `empty(size)`.

    Return the start, the sample rate, the array and the number of records, or None if the first record is unusual.
    """
    cdef Header h, next
    if not 0 <= first < last <= len(records):
        raise ValueError("there must be records from first to last")
    if not is_usual(records[first], &h):
        return None
    cdef Py_ssize_t stop = first + 1, size = h.count, done = 0, at
    while stop < last:
        if not is_usual(records[stop], &next) or next.rate != h.rate:
            break
        if fabs(<double>(next.start - h.start) - size * 1e9 / h.rate) > 1:  # nanoseconds
            break
        size += next.count
        stop += 1
    array = empty(size)
    cdef double[::1] out = array
    if out.shape[0] != size:
        raise ValueError("empty must return an array of the size asked for")
    for at in range(first, stop):
        is_usual(records[at], &next)
        if not read_samples(<bytes>records[at], &next, &out[done]):
            return (h.start, h.rate, array[:done], at - first) if done else None
        done += next.count
    return h.start, h.rate, array, stop - first


def split_packets(const unsigned char[::1] content not None):
    """Take the whole DataLink packets from the start of the content, up to the first frame of any other kind.

    Return their records (None if not miniSEED), their positions, and the number of bytes that they take. A position
    is the packet's id, the time when the server received it, and the start of its data.
    """
    cdef char[256] header, stream
    cdef char extra
    cdef long long id, received, first, last, size
    cdef Py_ssize_t done = 0, start, total = content.shape[0]
    cdef list records = [], positions = []
    while done + 3 < total and content[done] == c"D" and content[done + 1] == c"L":
        start = done + 3 + content[done + 2]
        if start > total:
            break
        memcpy(header, &content[done + 3], content[done + 2])
        header[content[done + 2]] = 0
        if sscanf(
            header, b"PACKET %255s %18lld %18lld %18lld %18lld %18lld %c",
            stream, &id, &received, &first, &last, &size, &extra,
        ) != 6 or not 0 < size <= total - start:
            break
        records.append((<const char*>&content[start])[:size] if strstr(stream, b"/MSEED") else None)
        positions.append([id, received, first])
        done = start + size
    return records, positions, done
