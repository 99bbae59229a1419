"""By default Dask turns every column of objects into text, be they lists, sets or dates. It keeps no note of that."""

from __future__ import annotations

import re
from collections.abc import Iterable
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


def doubtful(part: Any) -> dict[str, str]:
    """The columns of text in a computed frame or series that seem to have been something else, each with an example."""
    if library_of(part) != "pandas" or not hasattr(type(part), "iloc"):
        return {}
    columns = part.items() if part.ndim == 2 else [(part.name, part)]
    samples = {str(name): own.dropna().iloc[:_SAMPLE].tolist() for name, own in columns if own.dtype == "string"}
    return {name: texts[0] for name, texts in samples.items() if texts and all(map(_SPELT.fullmatch, texts))}


def warn_of_conversion(parts: Iterable[dict[str, str]]) -> None:
    """For what is `doubtful` in the parts of one frame."""
    import dask

    if dask.config.get("dataframe.convert-string", None) is not False:
        for name, text in {name: text for part in parts for name, text in part.items()}.items():
            warn(
                f"the column {name!r} holds text such as {text!r:.60}. Dask makes text of all objects, so if these were "
                "none, call dask.config.set({'dataframe.convert-string': False}) before the frame is made"
            )
