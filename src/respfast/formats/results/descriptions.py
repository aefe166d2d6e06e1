"""What a file of responses holds besides the frequencies and the values."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

FORMAT_VERSION = 1


class Descriptions(NamedTuple):
    sample_rates: Sequence[float]  # this and each of the `texts` have an entry for each channel epoch
    texts: dict[str, Sequence[str]]
    options: dict[str, Any]

    @property
    def attributes(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "options": json.dumps(self.options)}
