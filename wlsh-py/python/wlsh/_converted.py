"""By default Dask turns every column of objects into text, be they lists, sets or dates. It keeps no note of that."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ._columns import library_of
from ._warnings import warn

# How Python spells a collection, a date, a time or a number with a fraction.
_SPELT = re.compile(
    r"""[\[({]([-\d'"].*|(None|nan|np\.|True|False|datetime\.|Decimal\().*)?[\])}]|set\(\)|frozenset\(.*\)"""
    r"|\d{4}-\d\d-\d\d( \d\d:\d\d.*)?|(-?\d+ days?, )?\d\d?:\d\d:\d\d(\.\d+)?|-?\d+\.\d+",
    re.DOTALL,
)
_SAMPLE = 100

Doubts = dict[str, str | None]


def doubtful(part: Any) -> Doubts:
    """For each column of text in a computed frame or series, an example if it seems to have been something else."""
    if library_of(part) != "pandas" or not hasattr(type(part), "iloc"):
        return {}
    columns = part.items() if part.ndim == 2 else [(part.name, part)]
    samples = {str(name): own.dropna().iloc[:_SAMPLE].tolist() for name, own in columns if own.dtype == "string"}
    return {name: texts[0] if all(map(_SPELT.fullmatch, texts)) else None for name, texts in samples.items() if texts}


def warn_of_conversion(parts: Sequence[Doubts]) -> None:
    """For what is `doubtful` in all parts of one frame."""
    import dask

    if dask.config.get("dataframe.convert-string", None) is False:
        return
    for name, text in {name: text for part in parts for name, text in part.items()}.items():
        if all(part.get(name, text) for part in parts):
            warn(
                f"the column {name!r} holds text such as {text!r:.60}. Dask makes text of all objects, so if these were "
                "none, call dask.config.set({'dataframe.convert-string': False}) before the frame is made"
            )
