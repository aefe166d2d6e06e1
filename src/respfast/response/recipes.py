"""Makes the recipe of a channel, and multiplies recipes out. This needs no NumPy, so a short command can do without."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from respfast._kernels.dispatch import cascade
from respfast.errors import ArgumentError, ResponseError
from respfast.model import Channel, Response
from respfast.response.factors import UNSHARED, Factor, FactorMaker
from respfast.response.normalise import Recipe
from respfast.response.request import Request
from respfast.threads import run_in_pieces


def label_of(channel: Channel | Response) -> str:
    """Return the name of a channel or response for messages."""
    return channel.label if isinstance(channel, Channel) else "the response"


def recipe_for(channel: Channel | Response, request: Request, maker: FactorMaker = UNSHARED) -> Recipe:
    """Return the recipe for a channel or response. A ResponseError from this function names the channel."""
    if isinstance(channel, Channel):
        response, rate = channel.response, channel.sample_rate
        if channel.fault:
            raise ResponseError(channel.fault)
    elif isinstance(channel, Response):
        response, rate = channel, None
    else:
        raise ArgumentError(
            f"expected a Channel or Response, not {type(channel).__name__}; "
            "pick one with inventory.channel(), or give an inventory to evaluate_many()"
        )
    try:
        if response is None:
            raise ResponseError("there is no response")
        return Recipe(response, rate, request, maker)
    except ResponseError as error:
        raise type(error)(error.diagnostic.at(label_of(channel))) from None


def multiply_out(rows: list[tuple[float, Sequence[Factor]]], freqs: Any, out: Any, threads: int | None) -> None:
    """Fill each row of the buffer `out` with a scale times its factors, at the frequencies in the buffer `freqs`."""
    products = cascade.Products(rows)
    work = partial(products.fill, freqs, out)
    run_in_pieces(work, len(freqs), cost=products.cost, grain=cascade.STRIP, threads=threads)
