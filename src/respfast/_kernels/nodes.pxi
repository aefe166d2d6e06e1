# The nodes of an XML document, and the hash-consing table, which gives all equal subtrees the same node.
#
# The key of a node in that table has three parts:
# 1. Zero-terminated strings: the name, each attribute's name and value, an empty string, and the text.
# 2. Zero bytes, as padding to a multiple of the size of a pointer.
# 3. The addresses of the child nodes. Equal children have the same address, so no recursive comparison is needed.

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from cpython.complex cimport PyComplex_FromDoubles
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, strcmp, strlen

from sys import intern

include "decimals.pxi"

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* container)

cdef enum:
    RECENT_NAMES = 256

cdef uint64_t seed = <uint64_t><Py_ssize_t>hash("xmlnodes")  # random in each process, like Python's string hashes
cdef dict no_attributes = {}


cdef dict attributes_in(const char* key):
    cdef const char* name = key + strlen(key) + 1
    cdef const char* value
    cdef dict found = {} if name[0] else no_attributes
    while name[0]:
        value = name + strlen(name) + 1
        found[name.decode()] = value.decode()
        name = value + strlen(value) + 1
    return found


@cython.final
@cython.no_gc
cdef class Node:
    """An XML element, which must not be modified. `line` is 0 in a shared node, as it may occur on many lines.

    An element from a foreign namespace has an empty `name`. Its `text` is its XML source, and its `attributes` are
    the namespace declarations that are in scope around it.
    """

    cdef readonly str name
    cdef readonly tuple children
    cdef readonly Py_ssize_t line
    cdef bytes key
    cdef int text_start, text_stop

    def __cinit__(self):
        self.name, self.children, self.key = "", (), b"\0\0\0"

    @property
    def attributes(self):
        return attributes_in(self.key)

    @property
    def text(self):
        """The text before the first child element, without leading and trailing whitespace."""
        return (<const char*>self.key)[self.text_start : self.text_stop].decode().strip()

    def all(self, str name not None):
        """The children of this name."""
        return [child for child in self.children if (<Node>child).is_named(name)]

    def among(self, frozenset names not None):
        """The children that have one of these names."""
        return [child for child in self.children if (<Node>child).name in names]

    def others(self, frozenset names not None):
        """The children that have none of these names."""
        return [child for child in self.children if (<Node>child).name not in names]

    cpdef Node last(self, str name):
        """The last child of this name, or None."""
        for child in reversed(self.children):
            if (<Node>child).is_named(name):
                return child
        return None

    cdef inline bint is_named(self, str name) except -1:
        return self.name is name or (len(self.name) == len(name) and self.name == name)

    cpdef object number(self):
        """The text as a float, if it is an ordinary finite number; otherwise None."""
        cdef const char* key = self.key
        cdef double value = 0.0
        return value if scan(key + self.text_start, key + self.text_stop, &value) == key + self.text_stop else None

    def plain(self, str name not None):
        """The number in the last child of this name. None if that child is missing, has attributes or is no number."""
        cdef Node child = self.last(name)
        return None if child is None or child.text_start != len(name) + 2 else child.number()

    def series(self, str name not None):
        """The numbers in the children of this name, and (index, minusError, plusError) for each that has an error.

        The result is None unless all of these are ordinary finite numbers.
        """
        cdef list children = self.all(name), rows = []
        cdef double[3] row
        cdef Py_ssize_t k
        for k in range(len(children)):
            if not (<Node>children[k]).measure(row):
                return None
            if row[1] or row[2]:
                rows.append((k, row[1], row[2]))
            children[k] = row[0]
        return tuple(children), rows

    def roots(self, str name not None):
        """Like `series`, for complex numbers whose parts are in the grandchildren Real and Imaginary."""
        cdef list children = self.all(name), rows = []
        cdef double[3] x, y
        cdef Py_ssize_t k
        cdef Node real, imaginary
        for k in range(len(children)):
            real, imaginary = (<Node>children[k]).last("Real"), (<Node>children[k]).last("Imaginary")
            if real is None or imaginary is None or not (real.measure(x) and imaginary.measure(y)):
                return None
            if x[1] or x[2] or y[1] or y[2]:
                rows.append((k, PyComplex_FromDoubles(x[1], y[1]), PyComplex_FromDoubles(x[2], y[2])))
            children[k] = PyComplex_FromDoubles(x[0], y[0])
        return tuple(children), rows

    cdef bint measure(self, double* row) except -1:
        """Set `row` to the number, its minusError and its plusError. Return whether all are ordinary numbers."""
        cdef const char* key = self.key
        cdef const char* name = key + strlen(key) + 1
        cdef const char* value
        cdef const char* stop
        cdef int column
        row[1] = row[2] = 0.0
        while name[0]:
            value = name + strlen(name) + 1
            stop = value + strlen(value)
            column = 1 if strcmp(name, b"minusError") == 0 else 2 if strcmp(name, b"plusError") == 0 else 0
            if column:
                if scan(value, stop, &row[column]) != stop:
                    return False
                if row[column] == 0.0:
                    row[column] = 0.0  # also for -0
            name = stop + 1
        return scan(key + self.text_start, key + self.text_stop, row) == key + self.text_stop

    cdef Node located(self, const Py_ssize_t** lines):
        """Return a deep copy with line numbers. They are taken from `lines` in document order, which advances it."""
        cdef Node copy = Node.__new__(Node)
        copy.name, copy.key, copy.text_start, copy.text_stop = self.name, self.key, self.text_start, self.text_stop
        copy.line = lines[0][0]
        lines[0] += 1
        copy.children = tuple([(<Node>child).located(lines) for child in self.children])
        return copy


@cython.final
cdef class Element:
    """An element that the parser yields at its end tag. `parent` is None unless the direct parent is yielded too."""

    cdef readonly str name
    cdef readonly dict attributes
    cdef readonly Py_ssize_t line
    cdef readonly Element parent
    cdef readonly Node node  # None while it is open
    cdef bytes lines

    def located(self):
        """Return a copy of `node` in which no subtree is shared, so that every node has its line number."""
        if self.node is None:
            raise ValueError("the element has not ended")
        cdef const Py_ssize_t* lines = <const Py_ssize_t*><const char*>self.lines
        return self.node.located(&lines)


cdef struct Slot:
    uint64_t hash
    PyObject* node
    PyObject* key  # the node's, so that a search does not have to load the node from memory


cdef inline uint64_t mix(uint64_t hash, uint64_t word) noexcept:
    hash = (hash ^ word) * <uint64_t>0x9E3779B97F4A7C15ULL
    return hash ^ (hash >> 29)


cdef tuple nodes_at(const char* start, const char* stop):
    cdef Py_ssize_t k, count = (stop - start) // <Py_ssize_t>sizeof(PyObject*)
    cdef tuple nodes = PyTuple_New(count)
    for k in range(count):
        node = <object>(<PyObject**>start)[k]
        Py_INCREF(node)
        PyTuple_SET_ITEM(nodes, k, node)
    if count:
        PyObject_GC_UnTrack(<void*>nodes)  # nodes form no cycles, so the garbage collector need not visit them
    return nodes


@cython.final
cdef class Table:
    cdef list nodes
    cdef list held  # nodes of the previous table that open elements still point to
    cdef Slot* slots  # open addressing with linear probing; never more than half full
    cdef size_t mask
    cdef PyObject* namesakes[RECENT_NAMES]  # nodes by a hash of their names, which saves decoding each name again

    def __cinit__(self):
        self.nodes, self.held = [], []
        self.resize(256)

    def __dealloc__(self):
        PyMem_Free(self.slots)

    cdef int resize(self, size_t count) except -1:
        cdef Slot* slots = <Slot*>PyMem_Calloc(count, sizeof(Slot))
        cdef size_t k, at
        if slots == NULL:
            raise MemoryError
        for k in range(self.mask + 1 if self.slots != NULL else 0):
            if self.slots[k].node != NULL:
                at = self.slots[k].hash & (count - 1)
                while slots[at].node != NULL:
                    at = (at + 1) & (count - 1)
                slots[at] = self.slots[k]
        PyMem_Free(self.slots)
        self.slots, self.mask = slots, count - 1
        return 0

    cdef str name_for(self, Node node):
        cdef const char* key = node.key
        cdef size_t size = strlen(key)
        cdef size_t at = (size * 97 + <size_t>key[0] * 31 + <size_t>key[size // 2] * 7) % RECENT_NAMES
        if self.namesakes[at] != NULL and strcmp((<Node>self.namesakes[at]).key, key) == 0:
            return (<Node>self.namesakes[at]).name
        name = intern(key.decode())
        self.namesakes[at] = <PyObject*>node
        return name

    cdef PyObject* find(self, const char* key, Py_ssize_t text, Py_ssize_t children, Py_ssize_t size) except NULL:
        """Return the node with this key, and create it if it is new. The table holds the reference.

        `key` must be aligned like a pointer. `text` and `children` are the offsets of those parts within it.
        """
        cdef uint64_t hash = seed
        cdef Py_ssize_t k
        cdef Node node
        cdef Slot* slot
        for k in range(size // <Py_ssize_t>sizeof(size_t)):
            hash = mix(hash, (<const size_t*>key)[k])
        hash = mix(hash, size)
        cdef size_t at = hash & self.mask
        while self.slots[at].node != NULL:
            slot = &self.slots[at]
            if slot.hash == hash and PyBytes_GET_SIZE(<object>slot.key) == size:
                if memcmp(PyBytes_AS_STRING(<object>slot.key), key, size) == 0:
                    return slot.node
            at = (at + 1) & self.mask
        node = Node.__new__(Node)
        self.nodes.append(node)
        node.key = key[:size]
        node.name = self.name_for(node)
        node.text_start, node.text_stop = text, text + strlen(key + text)
        if children < size:
            node.children = nodes_at(key + children, key + size)
        self.slots[at] = Slot(hash, <PyObject*>node, <PyObject*>node.key)
        if 2 * <size_t>len(self.nodes) > self.mask:
            self.resize(4 * (self.mask + 1))
        return <PyObject*>node
