"""One call of evalresp or JEvalResp, after its arguments have been parsed."""

from typing import Any, NamedTuple

from respfast.evalresp.dialects import Dialect
from respfast.model.query import Query
from respfast.response.conventions import NATURAL, Spline
from respfast.response.request import Request


class Invocation(NamedTuple):
    dialect: Dialect
    query: Query
    freqs: Any  # a buffer of doubles
    logarithmic: bool
    request: Request
    format: str  # ap, cs, ap2 or fap
    files: str | None = None
    servers: str | None = None
    folder: str = ""
    stdio: bool = False
    every_epoch: bool = False
    every_server: bool = False
    header: bool = False
    verbose: bool = False
    show_input: bool = False
    unwrap: bool = False
    interpolate_output: bool = False
    interpolate_input: bool = False
    spline: Spline = NATURAL

    @property
    def interpolates(self) -> bool:
        """Whether a response list is interpolated. JEvalResp's -il acts on amplitude and phase, so not with -r cs."""
        ignored = self.dialect.splines_output and self.format == "cs"
        return self.interpolate_input or (self.interpolate_output and not ignored)

    @property
    def interpolates_output(self) -> bool:
        return self.dialect.splines_output and self.interpolates and not self.interpolate_input
