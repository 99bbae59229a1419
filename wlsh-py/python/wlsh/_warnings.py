"""Warnings that point at the caller's own line."""

import inspect
import warnings
from collections.abc import Sequence

# A field, a label that no point has in it, and any that is like it.
Unknown = tuple[str, str, str | None]


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "wlsh":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def warn_of_lacking(field: str) -> None:
    warn(
        f"rows that lack the field {field!r} were returned; they are ranked on their other fields alone, and so may "
        'crowd out true matches. To count the gap as a typical distance, build with wlsh.Field(..., missing="typical") '
        'for that field; missing="rescale" keeps this rule, with no warning'
    )


def warn_of_spellings(shards: Sequence[Sequence[Unknown]]) -> None:
    """Warns of the first label that no shard has, but that is like one in some shard."""
    unknown = [{(field, label): like for field, label, like in own} for own in shards]
    for field, label in unknown[0]:
        likes = [own[field, label] for own in unknown if (field, label) in own]
        if len(likes) == len(shards) and (like := next(filter(None, likes), None)):
            return warn(f"no point has the label {label!r} in {field!r}; did you mean {like!r}?")
