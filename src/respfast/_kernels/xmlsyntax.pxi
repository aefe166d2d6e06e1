# The XML parser's limits, classes of characters, and records of its state.

from cpython.mem cimport PyMem_Realloc

import re

cdef enum:
    DEEPEST = 256
    MOST_ATTRIBUTES = 256
    LONGEST = 1 << 26  # the limit in bytes for a text, a comment, a foreign element, or the keys of all open elements
    BLANK = 1
    INITIAL = 2  # may begin a name
    LETTER = 4  # may continue a name
    PLAIN = 8  # needs no special handling in a text or an attribute's value

cdef unsigned char[256] kinds
for code in range(256):
    is_initial = code > 127 or chr(code).isalpha() or code in b"_:"
    kinds[code] = (
        BLANK * (code in b" \t\n\r")
        + INITIAL * is_initial
        + LETTER * (is_initial or code in b"0123456789-.")
        + PLAIN * (code > 31 and code not in b"<&'\"")
    )

cdef dict closings = {b"<!--": b"-->", b"<?": b"?>", b"<![CDATA[": b"]]>", b"<!": b">"}
cdef dict entities = {b"lt": b"<", b"gt": b">", b"amp": b"&", b"apos": b"'", b"quot": b'"'}
cdef object reference_form = re.compile(rb"&(?:#0*([0-9]{1,7})|#x0*([0-9a-fA-F]{1,6})|([\w.-]+));")

cdef struct Stack:
    char* data
    Py_ssize_t used, room

cdef struct Frame:  # an element whose end tag has not been read yet, as offsets into the parser's stacks
    Py_ssize_t tag, lines, key, text
    Py_ssize_t children  # 0 until the element's text has ended
    Py_ssize_t line
    bint declares, is_streamed

cdef struct Attribute:
    const char* name
    Py_ssize_t size
    const char* value  # its opening quote
    Py_ssize_t key


class XmlError(ValueError):
    """The arguments are a line, a cause, and its kind: "syntax", "cut" (the text ends early), or "refused"."""


cdef int enlarge(Stack* stack, Py_ssize_t room) except -1:
    cdef void* larger = PyMem_Realloc(stack.data, room)
    if larger == NULL:
        raise MemoryError
    stack.data, stack.room = <char*>larger, room
    return 0


cdef inline bint is_a(char letter, int kind) noexcept:
    return kinds[<unsigned char>letter] & kind


cdef inline const char* past_name(const char* at) noexcept:
    if is_a(at[0], INITIAL):
        while is_a(at[0], LETTER):
            at += 1
    return at


cdef str shown(const char* start, const char* stop):
    return start[: min(stop - start, 40)].decode("utf-8", "ignore")
