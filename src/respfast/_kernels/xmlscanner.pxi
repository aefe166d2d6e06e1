# The XML parser's input and stacks, and all that is between tags: text, references, comments and other markup.

from libc.string cimport memchr


cdef class Scanner:
    cdef object pieces
    cdef bytes buffer
    cdef const char* at
    cdef const char* end
    cdef bint is_last, has_root
    cdef Py_ssize_t line, depth
    cdef Frame[DEEPEST] frames
    cdef Stack tags, lines, keys
    cdef Py_ssize_t foreign_depth  # the depth of the outermost open element from another namespace, or 0
    cdef const char* foreign_start
    cdef Repeats repeats

    def __dealloc__(self):
        PyMem_Free(self.tags.data)
        PyMem_Free(self.lines.data)
        PyMem_Free(self.keys.data)

    cdef int fail(self, const char* at, str cause) except -1:
        cdef bint is_cut = self.is_last and memchr(at, c">", self.end - at) == NULL
        raise XmlError(self.line, cause, "cut" if is_cut and (self.depth or not self.has_root) else "syntax")

    cdef int refuse(self, str cause) except -1:
        raise XmlError(self.line, cause, "refused")

    cdef str unclosed(self):
        cdef Frame* frame = &self.frames[self.depth - 1]
        return f"<{shown(self.tags.data + frame.tag, self.tags.data + self.tags.used)}> of line {frame.line} is open"

    cdef int refill(self) except -1:
        """Read more input. The unparsed part at least doubles, so that a long token takes linear time to scan."""
        cdef const char* kept = self.foreign_start if self.foreign_depth else self.at
        cdef Py_ssize_t left = <const char*>self.buffer + len(self.buffer) - kept, done = self.at - kept, added = 0
        if left > LONGEST:
            self.refuse(f"a text, comment or element here is over {LONGEST >> 20} MB long")
        parts = [kept[:left]]
        while added <= min(left, LONGEST - left) and not self.is_last:
            piece = next(self.pieces, None)
            self.is_last = piece is None
            parts.append(b"" if piece is None else (<str?>piece).encode())
            added += len(parts[len(parts) - 1])
        self.buffer = b"".join(parts)
        self.foreign_start, self.repeats.start, self.repeats.searched = self.buffer, NULL, 0
        self.at = self.foreign_start + done
        cdef Py_ssize_t whole = len(self.buffer) if self.is_last else max(self.buffer.rfind(b"<"), 0)
        self.end = self.foreign_start + whole
        return 0

    @cython.final
    cdef inline int push(self, Stack* stack, const void* data, Py_ssize_t size) except -1:
        if stack.used + size >= stack.room:
            if stack != &self.lines and stack.used + size > LONGEST:
                self.refuse(f"an element here has over {LONGEST >> 20} MB of text or children")
            enlarge(stack, 2 * (stack.used + size) + 64)
        memcpy(stack.data + stack.used, data, size)
        stack.used += size
        return 0

    @cython.final
    cdef inline const char* past_space(self, const char* at) noexcept:
        cdef Py_ssize_t lines = 0
        while is_a(at[0], BLANK):
            lines += at[0] == c"\n"
            at += 1
        self.line += lines
        return at

    cdef const char* characters(self, const char* at, char stop) except NULL:
        """Append a text or a quoted value to the key, expanding references. Return the position of `stop`."""
        cdef const char* start
        while True:
            start = at
            while is_a(at[0], PLAIN):
                at += 1
            self.push(&self.keys, start, at - start)
            if at[0] == stop or at == self.end:
                return at
            if at[0] == c"&":
                at = self.reference(at)
                continue
            if is_a(at[0], BLANK):
                self.line += stop == c"<" and at[0] == c"\n"
                self.push(&self.keys, at if stop == c"<" else <const char*>b" ", 1)
            elif at[0] == c"'" or at[0] == c'"':
                self.push(&self.keys, at, 1)
            else:
                self.fail(at, f"the character {chr(at[0])!r} is not allowed here")
            at += 1

    cdef const char* reference(self, const char* at) except NULL:
        match = reference_form.match(self.buffer, at - <const char*>self.buffer)
        if match is None:
            self.fail(at, "an & must be written as &amp;")
        cdef bytes meant = entities.get(match[3])
        code = 0 if match[3] else int(match[1]) if match[1] else int(match[2], 16)
        if code in (9, 10, 13) or 32 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0x10000 <= code < 0x110000:
            meant = chr(code).encode()
        if meant is None:
            self.fail(at, f"{match[0][:40].decode()} is not defined")
        self.push(&self.keys, <const char*>meant, len(meant))
        return at + len(match[0])

    cdef int margin(self) except -1:
        """Skip text outside the root element: any lines before it, but only whitespace, NUL and Ctrl-Z after it."""
        cdef const char* line_end
        while self.at < self.end and self.at[0] != c"<":
            if not is_a(self.at[0], BLANK) and self.at[0] not in b"\0\x1a":
                if self.has_root:
                    self.fail(self.at, "text follows the end of the root element")
                line_end = <const char*>memchr(self.at, c"\n", min(self.end - self.at, 1000))
                self.at = self.at if line_end == NULL else line_end
            self.line += self.at[0] == c"\n"
            self.at += 1
        return 0

    cdef int text(self) except -1:
        cdef Py_ssize_t used = self.keys.used
        cdef Frame* frame
        if not self.depth:
            return self.margin()
        frame = &self.frames[self.depth - 1]
        if frame.children or used == frame.text:
            self.at = self.past_space(self.at)
        if self.at[0] != c"<":
            self.at = self.characters(self.at, c"<")
            if frame.children:
                self.keys.used = used
        return 0

    cdef int end_text(self, Frame* frame) except -1:
        cdef size_t zeros = 0
        if not frame.children:
            while self.keys.used > frame.text and is_a(self.keys.data[self.keys.used - 1], BLANK):
                self.keys.used -= 1
            self.push(&self.keys, &zeros, sizeof(zeros))
            frame.children = self.keys.used = self.keys.used - self.keys.used % sizeof(zeros)
        return 0

    cdef int markup(self) except -1:
        """Parse a comment, a processing instruction, a CDATA section or a DOCTYPE."""
        cdef bytes opening = b"<!", content
        while not self.is_last and <const char*>self.buffer + len(self.buffer) - self.at < 9:
            self.refill()
        for opening in closings:
            if strncmp(self.at, opening, len(opening)) == 0:
                break
        cdef bytes closing = closings[opening]
        cdef Py_ssize_t start, stop
        while True:
            start = self.at - <const char*>self.buffer + len(opening)
            stop = self.buffer.find(closing, start)
            if stop >= 0:
                break
            if self.is_last:
                self.fail(self.end, f"{opening.decode()} is never closed")
            self.refill()
        content = self.buffer[start:stop]
        if b"\0" in content:
            self.fail(self.at, "the character '\\x00' is not allowed here")
        if closing == b"]]>" and self.depth:
            if not self.frames[self.depth - 1].children:
                self.push(&self.keys, <const char*>content, len(content))
        elif closing == b"]]>" or (closing == b">" and (self.has_root or content[:7].upper() != b"DOCTYPE")):
            self.fail(self.at, f"{shown(self.at, self.at + len(opening) + len(content))!r} does not belong here")
        elif closing == b">" and re.search(rb"\[(?!\s*\])", content):
            self.refuse("the DOCTYPE may define entities, which are never expanded; remove it")
        self.line += content.count(b"\n")
        self.at = <const char*>self.buffer + stop + len(closing)
        return 0
