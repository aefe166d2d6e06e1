import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from respfast._kernels.xmlnodes import Sharer

words = st.sampled_from(["", "1", "a", "ab", "\u00e9"])
names = st.sampled_from(["a", "b", "{home}a", "{other}a"])
trees = st.recursive(
    st.tuples(names, st.dictionaries(names, words, max_size=2), words, st.just([])),
    lambda inner: st.tuples(names, st.just({}), words, st.lists(inner, max_size=3)),
    max_leaves=12,
)


def build(parent, tree):
    name, attributes, text, children = tree
    element = etree.SubElement(parent, name, attributes)
    element.text = text or None
    for child in children:
        build(element, child)


def content(node):
    return node.name, node.attributes, node.text, [content(child) for child in node.children]


@given(st.lists(trees, min_size=1, max_size=30))
def test_shared_nodes_hold_what_lxml_holds(forest):
    root = etree.Element("{home}root")
    for tree in forest * 2:
        build(root, tree)
    root = etree.fromstring(etree.tostring(root))
    sharer = Sharer(root)
    node = sharer.share(root)
    assert content(node) == content(sharer.copy(root))
    assert all(a is b for a, b in zip(node.children[: len(forest)], node.children[len(forest) :], strict=True))


def test_the_table_grows():
    root = etree.fromstring("<r>" + "".join(f"<v>{k % 5000}</v>" for k in range(10_000)) + "</r>")
    sharer = Sharer(root)
    assert [child.number() for child in sharer.share(root).children] == [k % 5000 for k in range(10_000)]
    assert len(sharer) == 5001


def test_only_elements_are_taken():
    for other in ("<a/>", None, etree.Comment("a")):
        with pytest.raises(TypeError):
            Sharer(etree.Element("a")).share(other)
