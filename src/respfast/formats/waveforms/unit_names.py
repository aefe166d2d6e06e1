"""Recognises units in titles and headers. A text names a unit only if every word of it is understood."""

import re
import unicodedata

from respfast.model.units import recorded_motion, usual_spelling

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millisec", "millisecond", "milliseconds", "millis"), 1e-3),
    **dict.fromkeys(("us", "\N{GREEK SMALL LETTER MU}s", "usec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
}

_QUANTITIES = {"acc": 2, "vel": 1, "dis": 0}
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_PLAIN_WORD = re.compile(
    r"(?:acc|vel|dis|amp|horiz|vert|(?:un)?correct)[a-z]*|ground|data|values?|time|series|history|raw|in|units?|of"
    r"|[axyznesuwvlt]|a[xyz]|ns|ew|ud|up|north|east|[a-z]{2}[nez]|h[12]"
)
_SCALED = re.compile(
    r"[x*/\u00d7]\s*\.?\d|\d\s*[x*/\u00d7]|10\s*(?:\^|\*\*)|\de[-+]?\d|\d\.\d|\b10+\b|%"
    r"|milli|micro|nano|centi|kilo|tenth|hundred|thousand|percent|scaled|normali|times|\blog|squared"
)


def unit_named(text: str) -> str | None:
    """Return the unit that is the whole text, such as "cm/s/s", "m s-2" or "Gal (cm/s/s)"."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("\N{MINUS SIGN}", "-").strip(" \t.,;\"'")
    spellings = [part for part in _BRACKETS.split(text) if part.strip()]
    if spellings != [text]:
        found = {unit_named(part) for part in spellings}
        return found.pop() if len(found) == 1 else None
    if text in ("count", "counts"):
        return "counts"
    text = re.sub(r"^milli[ -]?g$", "mg", re.sub(r"^cms/", "cm/", text))
    text = (
        re.sub(r"^([a-z]+)[ _.*\u00b7]+(s|sec) ?(?:\^|\*\*)? ?-([12])$", r"\1/\2\3", text)
        .replace("/s1", "/s")
        .replace("/sec1", "/sec")
    )
    text = re.sub(r"^([a-z]+)(?:_|_per_| per )(?=s)", r"\1/", text)
    return usual_spelling(re.sub(r"\s*/\s*|(?<=%) |(?<=[sc])[ _](?=2$)", lambda gap: gap[0].strip(" _"), text))


def unit_in_title(title: str) -> tuple[str | None, bool]:
    """Return the unit in a title such as "east (cm/s2)" or "acc_g", and whether it seems to name one at all."""
    name, *rest = _BRACKETS.split(title := title.casefold().strip(), maxsplit=1)
    if rest:
        unit = unit_named(title[len(name) :])
        is_stated = bool(unit) or not (_PLAIN_WORD.fullmatch(re.sub(r"[-+\s]", "", title[len(name) + 1 : -1]) or "x"))
    else:
        starts = [0, *(gap.end() for gap in re.finditer(r"[\s_,]+|/(?=g$)", title))]
        at, unit = next(((at, unit) for at in starts if (unit := unit_named(title[at:]))), (len(title), None))
        name, is_stated = title[:at], bool(unit)
        if unit and not all(map(_PLAIN_WORD.fullmatch, re.findall(r"[^\s_,/-]+", name))):
            unit = None
    if _SCALED.search(name):
        return None, True
    return (unit if fits(unit, name) else None), is_stated


def fits(unit: str | None, text: str) -> bool:
    """Return False if the text names exactly one kind of ground motion, and the unit is of another kind."""
    known = unit and recorded_motion(unit)
    orders = {_QUANTITIES[word] for word in re.findall(r"(?<![a-z])(acc|vel|dis(?=p))", text.casefold())}
    return not known or len(orders) != 1 or known.order in orders
