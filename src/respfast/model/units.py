"""Units, and the parsing of the many spellings of units of ground motion."""

import re
from functools import lru_cache
from typing import NamedTuple

from respfast.display import displayed


@displayed
class Unit(NamedTuple):
    """A unit, spelt as in the file.

    Attributes
    ----------
    name : str
        The unit's name, such as "m/s" or "COUNTS". `str(unit)` returns it.
    description : str or None
        A longer description, such as "Velocity in Meters Per Second".

    Examples
    --------
    >>> import respfast
    >>> respfast.read("examples/network.xml")[0].response.input_units
    Unit(name='m/s', description=None)
    """

    name: str
    description: str | None = None

    def __str__(self) -> str:
        return self.name


class Motion(NamedTuple):
    order: int  # 0 displacement, 1 velocity, 2 acceleration
    per_metre: float  # the number of length units in a metre: 100 for cm/s


STANDARD_GRAVITY = 9.80665  # m/s^2
PER_SECOND = ("", "/s", "/s2")  # the suffix after the length unit, indexed by Motion.order
QUANTITIES = ("displacement", "velocity", "acceleration")

_GRAVITIES = {"g": 1.0, "g/10": 10.0, "%g": 100.0, "mg": 1000.0}
_PREFIXES = {
    "": 1.0,
    **dict.fromkeys(("k", "kilo"), 1e-3),
    **dict.fromkeys(("d", "deci"), 1e1),
    **dict.fromkeys(("c", "centi"), 1e2),
    **dict.fromkeys(("m", "milli"), 1e3),
    **dict.fromkeys(("u", "\N{GREEK SMALL LETTER MU}", "micro"), 1e6),
    **dict.fromkeys(("n", "nano"), 1e9),
    **dict.fromkeys(("p", "pico"), 1e12),
}
_LENGTHS = {
    **{
        prefix + metre: scale
        for prefix, scale in _PREFIXES.items()
        for metre in ("m", "meter", "meters", "metre", "metres")
    },
    "micron": 1e6,
    "microns": 1e6,
}
_GALS = {prefix + "gal": Motion(2, 100.0 * scale) for prefix, scale in _PREFIXES.items()}
_SPELLINGS = {
    **{length: Motion(0, scale) for length, scale in _LENGTHS.items()},
    **{length + "/s": Motion(1, scale) for length, scale in _LENGTHS.items()},
    **{length + "/s**2": Motion(2, scale) for length, scale in _LENGTHS.items()},
    **_GALS,
}
_SECOND = r"(?:seconds?|secs?|s)"
_MOTION = (
    rf"(?P<length>[^/*. ]+)(?:"
    rf"(?P<velocity>/{_SECOND}(?:\^?1)?|[*. ]{_SECOND}\^?-1)"
    rf"|/{_SECOND}(?:\^?2|/{_SECOND}| squared)|/\({_SECOND}[*. ]{_SECOND}\)|[*. ]{_SECOND}\^?-2)"
)
_POWERS = str.maketrans(
    {
        "\N{SUPERSCRIPT ONE}": "1",
        "\N{SUPERSCRIPT TWO}": "2",
        "\N{SUPERSCRIPT MINUS}": "-",
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{MIDDLE DOT}": "*",
    }
)
_SYNONYMS = {
    name: names[0]
    for names in (
        ("count", "counts", "digital count", "digital counts", "digital", "cnt", "cts"),
        ("v", "volt", "volts"),
        ("a", "amp", "amps", "ampere", "amperes"),
        ("pa", "pascal", "pascals"),
        ("t", "tesla", "teslas"),
        ("degc", "c", "celsius"),
    )
    for name in names
}


@lru_cache(maxsize=256)
def motion(name: str) -> Motion | None:
    """Return the quantity and scale of a unit of ground motion, or None for any other unit."""
    text = name.casefold()
    if text in _SPELLINGS:
        return _SPELLINGS[text]
    if text in _SYNONYMS:  # counts and volts, for which compiling the patterns below would be a waste
        return None
    text = " ".join(text.translate(_POWERS).split()).replace(" per ", "/")
    text = re.sub(r" ?([/*^().]) ?", r"\1", text).replace("**", "^")
    text = re.sub(r"\(([^()*. ]*)\)", r"\1", text)  # brackets matter only around a product
    if text in _SPELLINGS:
        return _SPELLINGS[text]
    match = re.fullmatch(_MOTION, text)
    if match and match["length"] in _LENGTHS:
        return Motion(1 if match["velocity"] else 2, _LENGTHS[match["length"]])
    return None


def recorded_motion(name: str) -> Motion | None:
    """Parse the unit of a waveform. Unlike `motion`, this also accepts g (standard gravity), inches and feet."""
    text = name.casefold().strip()
    if text in _GRAVITIES:
        return Motion(2, _GRAVITIES[text] / STANDARD_GRAVITY)
    if (match := re.match(r"(in|ft)(?:ch(?:es)?)?(/.*)", text)) and (metric := motion(f"m{match[2]}")):
        return Motion(metric.order, 1 / (0.0254 if match[1] == "in" else 0.3048))
    return motion(text)


def usual_spelling(name: str) -> str | None:
    """Return a waveform's unit spelt like "g", "cm/s2", "m/s" or "mm", or None if it is not ground motion."""
    known = recorded_motion(name)
    if known is None:
        return None
    lengths = (length + PER_SECOND[known.order] for length in ("m", "cm", "mm", "um", "nm"))
    return next((usual for usual in lengths if motion(usual) == known), name.casefold().strip())


def usual_description(unit: Motion) -> str:
    """SEED's customary description of a unit of ground motion, such as "Velocity in Meters Per Second"."""
    prefix = next(name for name, scale in reversed(_PREFIXES.items()) if scale == unit.per_metre or not name)
    length = f" in {prefix}meters{' per second' * unit.order}" if _PREFIXES[prefix] == unit.per_metre else ""
    return f"{QUANTITIES[unit.order]}{length}".title().replace(" In ", " in ")


def same_unit(first: str, second: str) -> bool:
    """Return whether two spellings mean the same unit."""
    return first == second or _meaning(first) == _meaning(second)


def _meaning(name: str) -> Motion | str:
    text = name.casefold().strip()
    return _SYNONYMS.get(text) or motion(text) or text


def broad_quantity(name: str) -> str | None:
    """Return the quantity that a unit measures, among the few that evalresp distinguishes, or None for any other."""
    if found := motion(name):
        return QUANTITIES[found.order]
    name = name.upper()
    if name.startswith(("COUNT", "DIGITAL")):
        return "counts"
    if name.startswith("V") or name == "MV":
        return "volts"
    if name.startswith(("PA", "MBAR")):
        return "pressure"
    return {"T": "tesla", "M/M": "strain", "M**3/M**3": "strain"}.get(name)
