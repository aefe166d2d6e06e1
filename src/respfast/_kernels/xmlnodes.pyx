"""A streaming parser for XML without a DTD. It uses hash-consing: all equal subtrees become the same object.

Station metadata is very repetitive. A general parser spends most of its time building the repeated subtrees, and
Python needs as long again to walk them. Here, a reader converts each distinct subtree once, and recognises its
repetitions by object identity.

Until the input ends, the buffer is parsed only up to its last "<". That character cannot occur inside a tag or a
text, so every tag or text that starts before it is complete.
"""

cimport cython
from libc.string cimport strcmp, strncmp

include "nodes.pxi"
include "xmlnames.pxi"
include "xmlsyntax.pxi"
include "xmlrepeats.pxi"
include "xmlscanner.pxi"


@cython.final
cdef class Parser(Scanner):
    """Yields the root and each element named in `streamed` at its end tag. These are not stored in their parents.

    `pieces` yields the text in chunks. `spellings` maps lower-case names to their correct spelling; the key of an
    attribute starts with "@". At most `most` elements are held at a time. Text before the root element is ignored.
    Elements named `repeated` are often copies of earlier ones, and are then skipped. Invalid input raises XmlError.
    """

    cdef bint is_done
    cdef Py_ssize_t most
    cdef list elements  # the streamed elements that are open
    cdef Names names
    cdef Table table

    def __cinit__(self, pieces, streamed, dict spellings not None, Py_ssize_t most, str repeated not None = ""):
        self.pieces, self.buffer, self.elements = iter(pieces), b"", []
        self.at = self.end = self.buffer
        self.line, self.most = 1, most
        self.names, self.table, self.repeats = Names(streamed, spellings), Table(), Repeats(repeated)

    def __iter__(self):
        return self

    def __next__(self):
        cdef Element element = None
        if not self.is_done:
            self.is_done = True  # stays true after an error, which may leave the stacks inconsistent
            element = self.next_element()
            self.is_done = element is None
        if element is None:
            raise StopIteration
        return element

    def remembered(self):
        """Return the number of distinct nodes in the hash-consing table."""
        return len(self.table.nodes)

    def forget(self):
        """Empty the hash-consing table, to limit the use of memory."""
        cdef Table table = Table()
        cdef Py_ssize_t depth, stop = self.keys.used
        if self.is_done:
            return
        for depth in reversed(range(self.depth)):  # the keys of open elements point to their children
            if self.frames[depth].children:
                table.held += nodes_at(self.keys.data + self.frames[depth].children, self.keys.data + stop)
            stop = self.frames[depth].key
        self.table = table
        self.repeats.forget()

    cdef Element next_element(self):
        cdef Element element = None
        while element is None:
            if self.at >= self.end:
                if self.is_last:
                    if self.depth or not self.has_root:
                        self.fail(self.at, self.unclosed() if self.depth else "there is no element")
                    return None
                self.refill()
            elif self.at[0] != c"<":
                self.text()
            elif self.at[1] == c"/":
                element = self.end_tag()
            elif self.at[1] == c"!" or self.at[1] == c"?":
                self.markup()
            elif not (self.repeats.may_begin(self.at) and self.skip_repeat()) and self.start_tag():
                element = self.close()
        return element

    cdef Py_ssize_t attributes(self, const char* at, Attribute* found) except -1:
        """Find the attributes of a start tag, and advance to its "/>" or ">". Return the number of attributes."""
        cdef Py_ssize_t count = 0
        cdef const char* name = self.past_space(at)
        while name[0] != c">" and not (name[0] == c"/" and name[1] == c">"):
            if name == at or past_name(name) == name:
                self.fail(name, f"the tag {shown(self.at, name)} is not closed")
            if count == MOST_ATTRIBUTES:
                self.refuse(f"an element has over {MOST_ATTRIBUTES} attributes")
            at = past_name(name)
            found[count].name, found[count].size = name, at - name
            at = self.past_space(at)
            found[count].value = at = self.past_space(at + 1) if at[0] == c"=" else name
            if at[0] != c'"' and at[0] != c"'":
                self.fail(at, f"the attribute {shown(name, past_name(name))} has no value in quotes")
            at += 1
            while at[0] != found[count].value[0]:
                if at[0] == c"<" or at == self.end:
                    self.fail(at, f"the quotes of {shown(name, past_name(name))} are not closed before a <")
                self.line += at[0] == c"\n"
                at += 1
            count += 1
            at += 1
            name = self.past_space(at)
        self.at = name
        return count

    cdef bint declare(self, Attribute* found, Py_ssize_t count) except -1:
        """Apply the namespace declarations and remove them from the attributes. Return whether there were any."""
        cdef Py_ssize_t k, used = self.keys.used
        cdef dict declarations = None
        for k in range(count):
            if strncmp(found[k].name, b"xmlns", 5) == 0 and (found[k].size == 5 or found[k].name[5] == c":"):
                self.characters(found[k].value + 1, found[k].value[0])
                declarations = declarations or {}
                declarations[found[k].name[: found[k].size].decode()] = self.keys.data[used : self.keys.used].decode()
                self.keys.used, found[k].size = used, 0
        if declarations is not None:
            self.names.enter(declarations)
        return declarations is not None

    cdef Name push_name(self, const char* written, Py_ssize_t size, bint is_attribute):
        cdef Name name = self.names.find(written, size, is_attribute)
        if name is None:
            self.fail(written, f"the prefix of {shown(written, written + size)} is not declared")
        self.push(&self.keys, <const char*>name.meant, len(name.meant))
        return name

    cdef bint skip_repeat(self) except -1:
        """Skip the element that begins here, if its source is known. Return whether it was."""
        if self.foreign_depth:
            return False
        cdef Repeat known = self.repeats.find(self.buffer, self.at - <const char*>self.buffer)
        cdef Py_ssize_t k, line, held = self.lines.used // <Py_ssize_t>sizeof(line)
        if (
            known is None or known.depth != self.depth or known.scope is not self.names.scope()
            or held + known.size > self.most  # it has fewer elements than bytes
        ):
            self.repeats.start, self.repeats.depth, self.repeats.nodes = self.at, self.depth, len(self.table.nodes)
            return False
        cdef PyObject* node = <PyObject*>known.node
        self.end_text(&self.frames[self.depth - 1])
        self.push(&self.keys, &node, sizeof(node))
        for k in range(len(known.lines) // <Py_ssize_t>sizeof(line)):
            line = (<const Py_ssize_t*><const char*>known.lines)[k] - known.first_line + self.line
            self.push(&self.lines, &line, sizeof(line))
        self.at, self.line = self.at + known.size, self.line + known.last_line - known.first_line
        return True

    cdef bint start_tag(self) except -1:
        """Parse a start tag. Return whether it is an empty-element tag, such as <a/>."""
        cdef Attribute[MOST_ATTRIBUTES] found
        cdef const char* tag = self.at + 1
        cdef Py_ssize_t k, earlier, size = past_name(tag) - tag, line = self.line
        if not size:
            self.fail(tag, "a < in a text must be written as &lt;")
        if self.has_root and not self.depth:
            self.fail(tag, f"<{shown(tag, tag + size)}> follows the end of the root element")
        if self.depth == DEEPEST:
            self.refuse(f"elements are nested more than {DEEPEST} deep")
        if self.lines.used // <Py_ssize_t>sizeof(line) >= self.most:
            self.refuse(f"there are over {self.most:,} elements within one")
        cdef Py_ssize_t count = 0
        if tag[size] == c">":
            self.at = tag + size
        else:
            count = self.attributes(tag + size, found)
        if self.depth:
            self.end_text(&self.frames[self.depth - 1])
        cdef Frame* frame = &self.frames[self.depth]
        cdef bint declares = count and self.declare(found, count)
        frame[0] = Frame(self.tags.used, self.lines.used, self.keys.used, 0, 0, line, declares, False)
        self.push(&self.tags, tag, size)
        self.push(&self.lines, &line, sizeof(line))
        cdef Name name = self.push_name(tag, size, False)
        for k in range(count):
            if found[k].size:
                found[k].key = self.keys.used
                self.push_name(found[k].name, found[k].size, True)
                for earlier in range(k):
                    if found[earlier].size:
                        if strcmp(self.keys.data + found[earlier].key, self.keys.data + found[k].key) == 0:
                            self.fail(tag, f"{shown(found[k].name, past_name(found[k].name))}= is repeated")
                self.characters(found[k].value + 1, found[k].value[0])
                self.push(&self.keys, b"", 1)
        self.push(&self.keys, b"", 1)
        frame.text = self.keys.used
        if not self.foreign_depth and (name.is_streamed or not self.depth):
            self.stream(frame)
        self.depth, self.has_root = self.depth + 1, True
        if name.is_foreign and not self.foreign_depth:
            self.foreign_depth, self.foreign_start = self.depth, tag - 1
        cdef bint is_empty = self.at[0] == c"/"
        self.at += 1 + is_empty
        return is_empty

    cdef int stream(self, Frame* frame) except -1:
        cdef Element element = Element.__new__(Element)
        cdef const char* key = self.keys.data + frame.key
        element.name, element.attributes, element.line = key.decode(), attributes_in(key), frame.line
        if self.depth and self.frames[self.depth - 1].is_streamed:
            element.parent = self.elements[len(self.elements) - 1]
        self.elements.append(element)
        frame.is_streamed, self.repeats.start = True, NULL
        return 0

    cdef Element end_tag(self):
        cdef const char* tag = self.at + 2
        if not self.depth:
            self.fail(tag, f"</{shown(tag, past_name(tag))}> closes nothing")
        cdef Py_ssize_t opened = self.frames[self.depth - 1].tag, size = self.tags.used - opened
        if size > self.end - tag or memcmp(tag, self.tags.data + opened, size) != 0 or is_a(tag[size], LETTER):
            self.fail(tag, f"</{shown(tag, past_name(tag))}> comes while {self.unclosed()}")
        self.at = self.past_space(tag + size)
        if self.at[0] != c">":
            self.fail(self.at, f"the tag </{shown(tag, tag + size)} is not closed")
        self.at += 1
        return self.close()

    cdef int keep_source(self, Frame* frame) except -1:
        """Replace the key of a foreign element by one that holds the namespaces in scope and the XML source."""
        cdef bytes opening = "".join([f"\0{name}\0{value}" for name, value in self.names.scope().items()]).encode()
        self.keys.used, self.lines.used = frame.key, frame.lines + sizeof(Py_ssize_t)
        self.push(&self.keys, <const char*>opening, len(opening))
        self.push(&self.keys, b"\0", 2)
        frame.text, frame.children, self.foreign_depth = self.keys.used, 0, 0
        return self.push(&self.keys, self.foreign_start, self.at - self.foreign_start)

    cdef Element close(self):
        """Ends the innermost element, and returns it if it is streamed."""
        cdef Frame* frame = &self.frames[self.depth - 1]
        if frame.declares:
            self.names.leave()
        if self.depth == self.foreign_depth:
            self.keep_source(frame)
        self.end_text(frame)
        cdef PyObject* node = self.table.find(
            self.keys.data + frame.key, frame.text - frame.key, frame.children - frame.key, self.keys.used - frame.key
        )
        self.depth, self.tags.used, self.keys.used = self.depth - 1, frame.tag, frame.key
        if self.repeats.start != NULL and self.repeats.depth == self.depth:
            if self.repeats.nodes == len(self.table.nodes):  # it made no new node, so it has occurred before
                lines = self.lines.data[frame.lines : self.lines.used]
                self.repeats.keep(self.at, <Node>node, lines, self.line, self.names.scope())
            self.repeats.start = NULL
        if not frame.is_streamed:
            self.push(&self.keys, &node, sizeof(node))
            return None
        cdef Element element = self.elements.pop()
        element.node, element.lines = <Node>node, self.lines.data[frame.lines : self.lines.used]
        self.lines.used = frame.lines
        return element
