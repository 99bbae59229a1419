"""Exceptions that the native code raises."""


class TooComplex(ValueError, RecursionError):
    """A condition has too many parts or is nested too deeply, as one that holds itself is."""
