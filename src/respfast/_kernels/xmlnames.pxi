# Resolves the names of elements and attributes, using the XML namespace declarations that are in scope.

cdef enum:
    NAME_SLOTS = 512


cdef str unversioned(str namespace):
    return namespace.rstrip("0123456789./") or namespace


@cython.final
@cython.no_gc
cdef class Name:
    cdef bytes written, meant  # the name as in the file, and the resolved name with a terminating zero byte
    cdef bint is_attribute, is_streamed, is_foreign


@cython.final
cdef class Names:
    """Resolves names, and caches the results until the namespace declarations change.

    An element resolves to its local name if it is in any version of the root element's namespace, or in no namespace.
    Any other element is foreign, and resolves to an empty name. An attribute with a prefix becomes {namespace}name.
    """

    cdef list scopes, slots  # each scope maps declarations, such as xmlns:a, to namespaces
    cdef Py_ssize_t count
    cdef dict spellings
    cdef frozenset streamed
    cdef str home

    def __cinit__(self, streamed, dict spellings not None):
        self.streamed, self.spellings = frozenset(streamed), spellings
        self.scopes = [{"xmlns:xml": "http://www.w3.org/XML/1998/namespace"}]
        self.forget()

    cdef forget(self):
        self.slots, self.count = [None] * NAME_SLOTS, 0

    cdef dict scope(self):
        return self.scopes[len(self.scopes) - 1]

    cdef enter(self, dict declarations):
        self.scopes.append(self.scope() | declarations)
        self.forget()

    cdef leave(self):
        self.scopes.pop()
        self.forget()

    cdef Name find(self, const char* written, Py_ssize_t size, bint is_attribute):
        """Return the resolved name, or None if its prefix is not declared."""
        if 2 * self.count > NAME_SLOTS:
            self.forget()
        cdef size_t at = (<size_t>size * 97 + <size_t>written[0] * 31 + <size_t>written[size - 1] * 7) % NAME_SLOTS
        cdef Name name = <Name>self.slots[at]
        while name is not None:
            if len(name.written) == size and name.is_attribute == is_attribute:
                if memcmp(<const char*>name.written, written, size) == 0:
                    return name
            at = (at + 1) % NAME_SLOTS
            name = <Name>self.slots[at]
        self.slots[at] = name = self.resolve(written[:size], is_attribute)
        self.count += 1
        return name

    cdef Name resolve(self, bytes written, bint is_attribute):
        prefix, _, local = written.decode().rpartition(":")
        namespace = self.scope().get(f"xmlns:{prefix}") if prefix else "" if is_attribute else self.scope().get("xmlns")
        if not local or (prefix and not namespace):
            return None
        if self.home is None:  # the first name to be resolved is that of the root element
            self.home = unversioned(namespace or "")
        if is_attribute:
            meant = f"{{{namespace}}}{local}" if prefix else self.spellings.get(f"@{local.lower()}", local)
        else:
            is_ours = not namespace or unversioned(namespace) == self.home
            # If the root has no namespace, accept known elements that were pasted from a document that has one.
            is_ours |= not (self.home or prefix) and local.lower() in self.spellings
            meant = self.spellings.get(local.lower(), local) if is_ours else ""
        cdef Name name = Name.__new__(Name)
        name.written, name.meant, name.is_attribute = written, meant.encode() + b"\0", is_attribute
        name.is_streamed, name.is_foreign = meant in self.streamed, not meant
        return name
