# The nodes of an XML document, and the hash-consing table, which gives all equal subtrees the same node.
#
# The key of a node in that table has three parts:
# 1. Zero-terminated strings: the name, each attribute's name and value, an empty string, and the text.
# 2. Zero bytes, as padding to a multiple of the size of a pointer.
# 3. The addresses of the child nodes. Equal children have the same address, so no recursive comparison is needed.

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, strlen

from sys import intern

include "decimals.pxi"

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
        name = intern(name)
        return [child for child in self.children if (<Node>child).name is name]

    cpdef Node last(self, str name):
        """The last child of this name, or None."""
        for child in reversed(self.children):
            if (<Node>child).name == name:
                return child
        return None

    cpdef object number(self):
        """The text as a float, if it is an ordinary finite number; otherwise None."""
        cdef const char* key = self.key
        cdef double value = 0.0
        return value if scan(key + self.text_start, key + self.text_stop, &value) == key + self.text_stop else None

    def plain(self, str name not None):
        """The number in the last child of this name. None if that child is missing, has attributes or is no number."""
        cdef Node child = self.last(name)
        return None if child is None or child.text_start != len(name) + 2 else child.number()

    cdef Node located(self, const Py_ssize_t** lines):
        """Return a deep copy with line numbers. They are taken from `lines` in document order, which advances it."""
        cdef Node copy = Node.__new__(Node)
        copy.name, copy.key, copy.text_start, copy.text_stop = self.name, self.key, self.text_start, self.text_stop
        copy.line = lines[0][0]
        lines[0] += 1
        copy.children = tuple([(<Node>child).located(lines) for child in self.children])
        return copy


cdef struct Slot:
    uint64_t hash
    PyObject* node


cdef inline uint64_t mix(uint64_t hash, uint64_t word) noexcept:
    hash = (hash ^ word) * <uint64_t>0x9E3779B97F4A7C15ULL
    return hash ^ (hash >> 29)


cdef list nodes_at(const char* start, const char* stop):
    return [<object>(<PyObject**>start)[k] for k in range((stop - start) // <Py_ssize_t>sizeof(PyObject*))]


@cython.final
cdef class Table:
    cdef list nodes
    cdef list held  # nodes of the previous table that open elements still point to
    cdef Slot* slots  # open addressing with linear probing; never more than half full
    cdef size_t mask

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

    cdef Node find(self, const char* key, Py_ssize_t text, Py_ssize_t children, Py_ssize_t size):
        """Return the node with this key, and create it if it is new.

        `key` must be aligned like a pointer. `text` and `children` are the offsets of those parts within it.
        """
        cdef uint64_t hash = seed
        cdef Py_ssize_t k
        cdef Node node
        for k in range(size // <Py_ssize_t>sizeof(size_t)):
            hash = mix(hash, (<const size_t*>key)[k])
        hash = mix(hash, size)
        cdef size_t at = hash & self.mask
        while self.slots[at].node != NULL:
            if self.slots[at].hash == hash:
                node = <Node>self.slots[at].node
                if len(node.key) == size and memcmp(<const char*>node.key, key, size) == 0:
                    return node
            at = (at + 1) & self.mask
        node = Node.__new__(Node)
        node.name, node.key = intern(key.decode()), key[:size]
        node.text_start, node.text_stop = text, text + strlen(key + text)
        if children < size:
            node.children = tuple(nodes_at(key + children, key + size))
        self.nodes.append(node)
        self.slots[at] = Slot(hash, <PyObject*>node)
        if 2 * <size_t>len(self.nodes) > self.mask:
            self.resize(4 * (self.mask + 1))
        return node
