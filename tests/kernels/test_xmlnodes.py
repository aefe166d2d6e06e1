"""The XML parser, against lxml."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from respfast._kernels.xmlnodes import Parser, XmlError
from respfast.formats.xml import canonical
from tests.support import corpus

words = st.sampled_from(["", "1", " a ", "a\nb", "\u00e9\U0001f30b", "<&>", "'\"", "\t]]>"])
names = st.sampled_from(["a", "b-1.c", "{urn:home}a", "{urn:other}a", "\u00e9"])
trees = st.recursive(
    st.tuples(names, st.dictionaries(names, words, max_size=3), words, st.just([])),
    lambda inner: st.tuples(names, st.just({}), words, st.lists(inner, max_size=3)),
    max_leaves=12,
)
SAMPLE = """<?xml version="1.0"?>
<!DOCTYPE r SYSTEM "r.dtd"><!-- <r> -->
<r xmlns="urn:home" xmlns:x='urn:other' x:k="1 &lt;&#x32;">
  <a k = 'v"w'>1<!-- c -->2<?p <q> ?>3<![CDATA[<4>&]]>&amp;&#53;<b/>tail</a>
  <x:c xml:lang="en"> one <x:d/> <e>two</e></x:c>
  <h:a xmlns:h="urn:home" xmlns=""><a
     ></a
  ></h:a>
</r>
"""


def build(parent, tree):
    name, attributes, text, children = tree
    element = etree.SubElement(parent, name, attributes)
    element.text = text or None
    for child in children:
        build(element, child)


def parsed(text, size=1 << 16, streamed=(), most=10**6):
    return list(Parser((text[at : at + size] for at in range(0, len(text), size)), streamed, {}, most))


def ours(node):
    return (node.name, node.attributes, node.text, [ours(child) for child in node.children]) if node.name else "foreign"


def theirs(element, home):
    name = etree.QName(element)
    if name.namespace and name.namespace.rstrip("/") != (home or "").rstrip("/"):
        return "foreign"
    return name.localname, dict(element.attrib), (element.text or "").strip(), [theirs(part, home) for part in element]


def by_lxml(text):
    root = etree.fromstring(text.encode(), etree.XMLParser(remove_comments=True, remove_pis=True, encoding="utf-8"))
    return theirs(root, etree.QName(root).namespace)


@given(st.lists(trees, min_size=1, max_size=30), st.integers(1, 200))
def test_nodes_hold_what_lxml_holds_and_equal_ones_are_one(forest, size):
    root = etree.Element("{urn:home}root", nsmap={"h": "urn:home", "o": "urn:other"})
    for tree in forest * 2:
        build(root, tree)
    text = etree.tostring(root, encoding="unicode")
    (found,) = parsed(text, size)
    assert ours(found.node) == ours(found.located()) == by_lxml(text)
    children = found.node.children
    assert all(a is b for a, b in zip(children[: len(forest)], children[len(forest) :], strict=True))


@pytest.mark.parametrize("size", [1, 2, 3, 7, 1000])
def test_every_kind_of_markup_wherever_the_pieces_end(size):
    (root,) = parsed(SAMPLE, size)
    assert ours(root.node) == by_lxml(SAMPLE)
    first, foreign, last = root.located().children
    assert (root.line, first.line, foreign.line, last.line, last.children[0].line) == (3, 4, 5, 6, 6)
    assert (
        canonical(foreign)
        == '<x:c xmlns:x="urn:other" xml:lang="en"> one <x:d></x:d> <e xmlns="urn:home">two</e></x:c>'
    )


def outcome(read, *arguments):
    try:
        return read(*arguments)
    except (XmlError, etree.XMLSyntaxError) as error:
        return error


def test_a_damaged_document_is_read_as_lxml_reads_it_or_refused():
    draw, body = random.Random(0), SAMPLE[SAMPLE.index("<r xmlns") :].strip()
    read = refused = 0
    for _ in range(4000):
        at = draw.randrange(1, len(body))
        text = body[:at] + draw.choice(["", *"<>&'\"/=: !?\0a"]) + body[at + draw.randrange(3) :]
        found, expected = outcome(parsed, text, draw.randrange(1, 60)), outcome(by_lxml, text)
        if not isinstance(expected, Exception):
            assert ours(found[0].node) == expected, text
            read += 1
        elif isinstance(found, Exception):
            refused += 1
        else:  # faults that leave the meaning plain
            assert any(part in str(expected) for part in ("URI", "PI", "omment", "QName", "xmlns:")), text
    assert min(read, refused) > 500


@corpus.needs_corpus
@pytest.mark.parametrize("name", corpus.files("stationxml"))
def test_real_files(name):
    text = (corpus.RESPONSES / name).read_text("latin-1")
    assert ours(parsed(text)[0].node) == by_lxml(text)


def test_streamed_elements_come_as_they_end_and_leave_their_parents():
    inner, astray, outer, root = parsed("<r><s k='1'>\n<s/><v>1</v><w>\n<s/></w></s>\n<v/></r>", 5, ["s"])
    assert (inner.parent, astray.parent, outer.parent, root.parent) == (outer, None, root, None)
    assert ours(outer.node) == ("s", {"k": "1"}, "", [("v", {}, "1", []), ("w", {}, "", [])])
    assert (astray.line, root.located().children[0].line) == (3, 4)


def test_forgetting_keeps_the_children_of_open_elements():
    text = "<r>" + "".join(f"<v>{k % 5000}</v>{'<s/>' * (k > 9000)}" for k in range(10_000)) + "</r>"
    parser, sizes = Parser([text], ["s"], {}, 10**6), []
    for _ in range(999):
        next(parser)
        sizes.append(parser.remembered())
        parser.forget()
    assert sizes == [5001] + [2] * 998
    assert [child.number() for child in next(parser).node.children] == [k % 5000 for k in range(10_000)]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("<r>\n<a>\n</b></r>", 3, "</b> comes while <a> of line 2 is open"),
        ("<r>\nR & D</r>", 2, "an & must be written as &amp;"),
        ("<r>1 < 2</r>", 1, "a < in a text must be written as &lt;"),
        ("<r>&nbsp;</r>", 1, "&nbsp; is not defined"),
        ("<r>&#0;</r>", 1, "&#0; is not defined"),
        ("<r>\x1b</r>", 1, "the character '\\x1b' is not allowed here"),
        ("<r a=1/>", 1, "the attribute a has no value in quotes"),
        ("<r a='1' a='2'/>", 1, "a= is repeated"),
        ("<r><x:a/></r>", 1, "the prefix of x:a is not declared"),
        ("<r/>\n<r/>", 2, "<r> follows the end of the root element"),
    ],
)
def test_errors_give_their_line_and_cause(text, line, cause):
    with pytest.raises(XmlError) as raised:
        parsed(text)
    assert raised.value.args == (line, cause, "syntax")


def test_a_document_cut_anywhere_is_known_to_be():
    for size in range(len(SAMPLE.rstrip())):
        with pytest.raises(XmlError) as raised:
            parsed(SAMPLE[:size], 16)
        assert raised.value.args[2] == "cut", SAMPLE[:size]


def test_long_numbers_are_rounded_as_python_rounds_them():
    draw = random.Random(0)
    texts = [repr(draw.gauss(0, 1) * 10.0 ** draw.randint(-12, 25)) for _ in range(20_000)]
    texts += [f"{draw.randrange(10 ** draw.randint(15, 20))}e{draw.randint(-24, 24)}" for _ in range(20_000)]
    ties = [(2 * draw.randrange(2**52, 2**53) + 1) * 5**places for places in (0, 1, 2) for _ in range(1000)]
    texts += [f"{tie + near}e-{at // 1000}" for at, tie in enumerate(ties) for near in (-1, 0, 1)]
    (root,) = parsed(f"<r><a>{'</a><a>'.join(texts)}</a></r>")
    assert root.node.series("a") == (tuple(map(float, texts)), [])


def test_series_and_roots_list_the_errors_that_are_not_zero():
    (root,) = parsed(
        '<r><a plusError="0">1</a><b>x</b><a n="7" minusError=".5">2</a>'
        '<z><Real>3</Real><Imaginary plusError="2">-4</Imaginary></z></r>'
    )
    assert root.node.series("a") == ((1, 2), [(1, 0.5, 0)])
    assert root.node.roots("z") == ((3 - 4j,), [(0, 0, 2j)])
    assert root.node.series("c") == root.node.roots("c") == ((), [])


@pytest.mark.parametrize("part", ["<Real/>", "<Real>1D3</Real>", "<Real>1e999</Real>", '<Real plusError="">1</Real>'])
def test_unusual_numbers_are_left_to_the_caller(part):
    (root,) = parsed(f"<r><z>{part}<Imaginary>0</Imaginary></z><y><Real>1</Real></y></r>")
    assert root.node.children[0].series("Real") is root.node.roots("z") is root.node.roots("y") is None


REPEATS = [
    "<s>\n<a>1</a>\n<a k='\n'/></s>",
    "<s n='2'><!-- </s> -->\n<s>1</s></s>",
    "<s>1</s>",
    "<s/>",
    "<s><c>1</c></s>",
    "<s>\n<x:f>\n<s>1</s></x:f><a/></s>",
    "<s xmlns='urn:other'>1</s>",
    "<ss>1</ss>",
    "text\n",
]
AROUND = ["{}", "<c>{}</c>", "<c>{}</c>", "<c xmlns:x='urn:home'>{}</c>", "<c><b>{}</b></c>", "<x:f>{}</x:f>"]


def located_trees(text, size, most, repeated):
    def tree(node):
        return node.name, node.attributes, node.text, node.line, [tree(child) for child in node.children]

    found, parser = [], Parser((text[at : at + size] for at in range(0, len(text), size)), ["c"], {}, most, repeated)
    try:
        for element in parser:
            found.append(tree(element.located()))
            if len(found) % 17 == 0:
                parser.forget()
    except XmlError as error:
        found.append(error.args)
    return found


@pytest.mark.parametrize(("size", "most"), [(1 << 16, 10**6), (300, 10**6), (7, 10**6), (1 << 16, 40)])
def test_skipping_repeated_elements_changes_no_node_line_or_error(size, most):
    draw = random.Random(0)
    for _ in range(150):
        parts = (draw.choice(AROUND).format("".join(draw.choices(REPEATS, k=6))) for _ in range(25))
        text = f"<r xmlns='urn:home' xmlns:x='urn:other'>{''.join(parts)}</r>"
        if draw.random() < 0.5:
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(["", text[at + 1 :], "<" + text[at:]])
        assert located_trees(text, size, most, "s") == located_trees(text, size, most, "")
