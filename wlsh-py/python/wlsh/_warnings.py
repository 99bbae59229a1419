"""Warnings that point at the caller's own line."""

import inspect
import warnings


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
