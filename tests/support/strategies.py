"""Generated inventories, with numbers and text that every format can hold exactly."""

from dataclasses import replace
from datetime import timedelta

from hypothesis import strategies as st

from respfast.model import (
    FIR,
    Bounds,
    Channel,
    Coefficients,
    Comment,
    Decimation,
    Equipment,
    Gain,
    Inventory,
    Network,
    PolesZeros,
    Response,
    ResponseList,
    Sensitivity,
    Site,
    Stage,
    Station,
    Unit,
)
from tests.support.samples import utc

numbers = st.builds(lambda digits, power: float(f"{digits}e{power}"), st.integers(-99999, 99999), st.integers(-12, 6))
positives = st.builds(lambda digits, power: float(f"{digits}e{power}"), st.integers(1, 99999), st.integers(-6, 2))
tenths = st.integers(0, 899).map(lambda value: value / 10)
times = st.integers(0, 10**13).map(lambda ticks: utc(1980, 1, 1) + timedelta(microseconds=100 * ticks))
phrases = st.text("abcXYZ09 &<>\"':#-/", min_size=1, max_size=25).map(lambda text: " ".join(f"A{text}".split()))
# Dataless SEED gives a unit of ground motion a description if it lacks the one that rdseed needs.
units = st.builds(Unit, st.sampled_from(["V", "COUNTS", "Pa"]), st.none() | phrases) | st.sampled_from(
    [Unit("M/S"), Unit("m/s", "velocity"), Unit("nm/s**2", "Ground acceleration")]
)


few_sizes = st.integers(0, 6)


def codes(size):
    return st.text("ABZ019", min_size=1, max_size=size)


@st.composite
def with_errors(draw, values, sizes=few_sizes):
    """Values and their errors. A large size repeats a few of them, which is quicker to draw."""
    size, few = draw(sizes), draw(st.lists(values, min_size=3, max_size=3))
    error = draw(st.none() | positives)
    return tuple(few * size)[:size], (Bounds(error, error),) * size if error else ()


@st.composite
def filters(draw):
    long = st.sampled_from([0, 1, 5, 414, 415, 416, 712, 713, 1500])
    kind = draw(st.sampled_from([PolesZeros, Coefficients, FIR, ResponseList]))
    if kind is PolesZeros:
        roots = with_errors(st.builds(complex, numbers, numbers), st.sampled_from([0, 2, 7, 150]))
        (zeros, zero_errors), (poles, pole_errors) = draw(roots), draw(roots)
        domain = draw(st.sampled_from(["rad/s", "Hz", "digital"]))
        return PolesZeros(zeros, poles, draw(numbers), draw(positives), domain, zero_errors, pole_errors)
    if kind is Coefficients:
        (upper, upper_errors), (lower, lower_errors) = draw(with_errors(numbers, long)), draw(with_errors(numbers))
        return Coefficients(upper, lower, "digital", upper_errors, lower_errors)
    if kind is FIR:
        return FIR(draw(with_errors(numbers, long))[0], draw(st.sampled_from(["none", "odd", "even"])))
    size = st.just(draw(st.sampled_from([1, 166, 167])))
    (amplitudes, errors), (phases, _) = draw(with_errors(positives, size)), draw(with_errors(tenths, size))
    return ResponseList(tuple(range(1, len(phases) + 1)), amplitudes, phases, errors)


decimations = st.builds(Decimation, positives, st.integers(1, 99999), st.integers(0, 9), numbers, numbers)
stages = st.builds(
    Stage, st.just(0), filters(), st.builds(Gain, numbers, positives), st.none() | decimations, units, units
)


@st.composite
def responses(draw):
    chain = tuple(replace(stage, number=k) for k, stage in enumerate(draw(st.lists(stages, min_size=1, max_size=3)), 1))
    return Response(chain, Sensitivity(draw(positives), draw(positives), (), chain[0].input_units))


@st.composite
def inventories(draw):
    comments = st.lists(st.builds(Comment, phrases, times, st.none() | times), max_size=2).map(tuple)
    common = {"start": times, "end": st.none() | times, "comments": comments}
    common |= dict.fromkeys(("latitude", "longitude", "elevation"), tenths)
    network = Network(code=draw(codes(2)), description=draw(phrases))
    channels = []
    for code in draw(st.lists(codes(5), min_size=1, max_size=2, unique=True)):
        station = draw(
            st.builds(Station, code=st.just(code), network=st.just(network), site=st.builds(Site, phrases), **common)
        )
        fields = {
            "station": st.just(station),
            "code": codes(3),
            "location": st.just("") | codes(2),
            "description": st.none() | phrases,
            "sensor": st.builds(Equipment, description=phrases),
            "types": st.sampled_from([(), ("CONTINUOUS", "GEOPHYSICAL")]),
            "calibration_units": st.none() | units,
            "response": responses(),
            **dict.fromkeys(("depth", "azimuth", "dip"), tenths),
            **dict.fromkeys(("sample_rate", "clock_drift"), positives),
        }
        channels += draw(st.lists(st.builds(Channel, **fields, **common), min_size=1, max_size=2))
    return Inventory(channels)
