"""Copies lxml elements into light nodes, making equal subtrees into one and the same object.

Metadata repeats itself, and Python takes longer to walk a tree than libxml2 takes to parse it. With these
nodes, a reader walks each distinct subtree once and knows it again by identity.
"""

cimport cython
from cpython.conversion cimport PyOS_string_to_double
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport isfinite
from libc.stdint cimport uint64_t, uintptr_t
from libc.string cimport memcmp, memcpy, strcmp, strlen

from sys import intern

from lxml.etree import _Element

cdef extern from "xmlnodes.h":
    ctypedef struct xml_namespace:
        const char* href

    ctypedef struct xml_node:
        int type
        const char* name
        xml_node* children
        xml_node* next
        xml_namespace* ns
        const char* content
        xml_node* properties

    ctypedef struct lxml_element:
        xml_node* node

    enum:
        XML_ELEMENT
        XML_TEXT

# False if lxml ever changes the layout of its elements. `share` then falls back on `copy`.
cdef bint layout_is_known = _Element.__basicsize__ == sizeof(lxml_element)
cdef uint64_t seed = <uint64_t><Py_ssize_t>hash("xmlnodes")  # differs from run to run, like Python's own
cdef dict no_attributes = {}


@cython.final
@cython.no_gc
cdef class Node:
    """An element, not to be changed.

    `name` is its name within the root's namespace, or empty if it belongs to another. `text` is stripped.
    `line` is 0 if the node is shared, and so stands for many places.
    """

    cdef readonly str name, text
    cdef readonly dict attributes
    cdef readonly tuple children
    cdef readonly Py_ssize_t line
    cdef bytes key

    def __cinit__(self):
        self.name, self.text, self.attributes, self.children = "", "", no_attributes, ()

    def all(self, str name not None):
        """The children of this name."""
        return [child for child in self.children if (<Node>child).name == name]

    cpdef Node last(self, str name):
        """The last child of this name, or None."""
        for child in reversed(self.children):
            if (<Node>child).name == name:
                return child
        return None

    def plain(self, str name not None):
        """The last such child's number, if it is ordinary and finite and has no attributes; otherwise None."""
        cdef Node child = self.last(name)
        return None if child is None or child.attributes else child.number()

    cpdef object number(self):
        """The text as a float, if it is an ordinary finite number; otherwise None."""
        cdef Py_ssize_t size
        cdef const char* text = PyUnicode_AsUTF8AndSize(self.text, &size)
        cdef char* end
        cdef double value
        try:
            value = PyOS_string_to_double(text, &end, NULL)
        except ValueError:
            return None
        return value if end == text + size and isfinite(value) else None


cdef inline const char* leading_text(const xml_node* node) noexcept:
    cdef const xml_node* first = node.children
    return first.content if first != NULL and first.type == XML_TEXT and first.content != NULL else <char*>b""


cdef str qualified_name(const xml_node* node):
    name = node.name.decode()
    return name if node.ns == NULL or node.ns.href == NULL else f"{{{node.ns.href.decode()}}}{name}"


cdef struct Slot:
    uint64_t hash
    PyObject* node


cdef inline uint64_t mix(uint64_t hash, uint64_t word) noexcept:
    hash = (hash ^ word) * <uint64_t>0x9E3779B97F4A7C15ULL
    return hash ^ (hash >> 29)


cdef uint64_t hash_of(const char* key, Py_ssize_t size) noexcept:
    """`size` is a multiple of 8."""
    cdef uint64_t word, hash = seed
    cdef Py_ssize_t k
    for k in range(size // 8):
        memcpy(&word, key + 8 * k, 8)
        hash = mix(hash, word)
    return mix(hash, size)


@cython.final
cdef class Sharer:
    """Remembers the subtrees of one document, parsed with no comments, entities or CDATA nodes.

    A subtree's key is its name, attributes and text, followed by the addresses of its children's nodes.
    """

    cdef list nodes
    cdef Slot* slots  # an open hash table of the nodes, never more than half full
    cdef size_t mask
    cdef dict names
    cdef str prefix
    cdef object root
    cdef const xml_namespace* home
    cdef char* keys  # a stack of the keys that are being built
    cdef Py_ssize_t used, room

    def __cinit__(self, root):
        self.nodes, self.names, self.root = [], {}, root
        self.prefix = root.tag[: root.tag.find("}") + 1]
        self.resize(256)
        if layout_is_known:
            self.home = unwrap(root).ns

    def __dealloc__(self):
        PyMem_Free(self.slots)
        PyMem_Free(self.keys)

    def __len__(self):
        return len(self.nodes)

    def share(self, element, str without = None):
        """The node for an element of this document, less the children named `without`."""
        if not layout_is_known:
            return self.copy(element, without)
        self.used = 0
        if without is None:
            return <object>self.node_for(unwrap(element), NULL)
        return <object>self.node_for(unwrap(element), PyUnicode_AsUTF8AndSize(without, NULL))

    cpdef Node copy(self, element, str without = None):
        """A node that shares nothing, and so knows its lines, less the children named `without`."""
        cdef Node node = Node()
        node.name, node.text = self.name(element.tag), (element.text or "").strip()
        node.attributes, node.line = dict(element.items()), element.sourceline or 0
        node.children = tuple([self.copy(child) for child in element if self.name(child.tag) != without])
        return node

    cpdef str name(self, str tag):
        """What `Node.name` is for this tag of lxml's."""
        if tag not in self.names:
            local = tag.removeprefix(self.prefix)
            self.names[tag] = "" if local.startswith("{") else intern(local)
        return self.names[tag]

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

    cdef inline int push(self, const void* data, Py_ssize_t size) except -1:
        cdef void* larger
        if self.used + size > self.room:
            larger = PyMem_Realloc(self.keys, 2 * (self.used + size))
            if larger == NULL:
                raise MemoryError
            self.keys, self.room = <char*>larger, 2 * (self.used + size)
        memcpy(self.keys + self.used, data, size)
        self.used += size
        return 0

    cdef inline int push_text(self, const char* text) except -1:
        return self.push(text, strlen(text) + 1)

    cdef inline int push_name(self, const xml_node* node) except -1:
        self.push_text(node.name)
        if node.ns == NULL or node.ns.href == NULL:
            return self.push(b"", 1)
        return self.push(b"\1", 2) if node.ns == self.home else self.push_text(node.ns.href)

    cdef PyObject* node_for(self, const xml_node* element, const char* without) except NULL:
        cdef Py_ssize_t start = self.used, named, listed
        cdef const xml_node* part = element.properties
        cdef PyObject* node
        cdef uint64_t word = 0
        self.push_name(element)
        named = self.used
        while part != NULL:
            self.push_name(part)
            self.push_text(leading_text(part))
            part = part.next
        self.push(&word, 1)
        self.push_text(leading_text(element))
        self.push(&word, 8)
        listed = self.used = self.used & ~7  # padded with zeros to whole words
        part = element.children
        while part != NULL:
            if part.type == XML_ELEMENT and (without == NULL or strcmp(part.name, without) != 0):
                word = <uintptr_t>self.node_for(part, NULL)  # libxml2 limits the depth
                self.push(&word, 8)
            part = part.next
        node = self.find(element, start, named, listed)
        self.used = start
        return node

    cdef PyObject* find(
        self, const xml_node* element, Py_ssize_t start, Py_ssize_t named, Py_ssize_t listed
    ) except NULL:
        cdef const char* key = self.keys + start
        cdef const uint64_t* words = <uint64_t*>(self.keys + listed)
        cdef Py_ssize_t k, size = self.used - start
        cdef uint64_t hash = hash_of(key, size)
        cdef size_t at = hash & self.mask
        cdef Node node
        while self.slots[at].node != NULL:
            if self.slots[at].hash == hash:
                node = <Node>self.slots[at].node
                if len(node.key) == size and memcmp(<char*>node.key, key, size) == 0:
                    return <PyObject*>node
            at = (at + 1) & self.mask
        node = self.new_node(element, key[: named - start])
        node.key = key[:size]
        node.children = tuple([<object><PyObject*><uintptr_t>words[k] for k in range((self.used - listed) // 8)])
        self.nodes.append(node)
        self.slots[at] = Slot(hash, <PyObject*>node)
        if 2 * <size_t>len(self.nodes) > self.mask:
            self.resize(4 * (self.mask + 1))
        return <PyObject*>node

    cdef Node new_node(self, const xml_node* element, bytes name):
        cdef Node node = Node.__new__(Node)
        cdef const xml_node* attribute = element.properties
        if name not in self.names:
            self.names[name] = self.name(qualified_name(element))
        node.name, node.text = self.names[name], leading_text(element).decode().strip()
        if attribute != NULL:
            node.attributes = {}
        while attribute != NULL:
            node.attributes[qualified_name(attribute)] = leading_text(attribute).decode()
            attribute = attribute.next
        return node


cdef const xml_node* unwrap(element) except NULL:
    cdef const xml_node* node = (<lxml_element*>element).node if type(element) is _Element else NULL
    if node == NULL or node.type != XML_ELEMENT:
        raise TypeError("expected an lxml element")
    return node
