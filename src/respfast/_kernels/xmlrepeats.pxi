# Recognises an element that repeats an earlier one byte for byte, so that the parser can skip it.

cdef enum:
    LONGEST_REPEAT = 1 << 16  # bytes
    MOST_REPEATED = 1 << 22  # bytes in all the sources that are kept


@cython.final
cdef class Repeat:
    """The result of parsing an element, and the circumstances in which it is valid."""

    cdef Node node
    cdef bytes lines  # the line of each element within it, when it was parsed
    cdef Py_ssize_t size, first_line, last_line, depth
    cdef dict scope


@cython.final
cdef class Repeats:
    """The elements of one name, by their source. Each is kept when it occurs again, so unique ones cost nothing."""

    cdef bytes opening, closing
    cdef dict sources
    cdef Py_ssize_t size
    cdef const char* start  # of the open element that may be kept, or NULL
    cdef Py_ssize_t depth, nodes  # the parser's depth and number of nodes at `start`
    cdef Py_ssize_t searched  # each byte of the buffer is searched once, so that the time stays linear

    def __cinit__(self, str name not None):
        self.opening, self.closing, self.sources = f"<{name}".encode(), f"</{name}>".encode(), {}

    cdef inline bint may_begin(self, const char* at) noexcept:
        cdef const char* opening = self.opening
        cdef Py_ssize_t size = len(self.opening)
        return at[1] == opening[1] and strncmp(at, opening, size) == 0 and not is_a(at[size], LETTER)

    cdef Repeat find(self, bytes buffer, Py_ssize_t start):
        """Return the element whose source is at `start`, or None if there is none."""
        if not self.sources or start < self.searched:
            return None
        cdef Py_ssize_t stop = buffer.find(self.closing, start, start + LONGEST_REPEAT)
        self.searched = start + LONGEST_REPEAT if stop < 0 else stop
        return None if stop < 0 else self.sources.get(buffer[start : stop + len(self.closing)])

    cdef int keep(self, const char* stop, Node node, bytes lines, Py_ssize_t last_line, dict scope) except -1:
        """Keep the element that began at `start`."""
        cdef Repeat repeat = Repeat.__new__(Repeat)
        repeat.node, repeat.lines, repeat.scope = node, lines, scope
        repeat.size, repeat.depth = stop - self.start, self.depth
        repeat.first_line, repeat.last_line = (<const Py_ssize_t*><const char*>lines)[0], last_line
        if self.size > MOST_REPEATED:
            self.forget()
        self.sources[self.start[: repeat.size]] = repeat
        self.size += repeat.size
        return 0

    cdef forget(self):
        self.sources, self.size = {}, 0
