"""The form of an index's points, which its queries and weights are brought into."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from . import _native
from ._arrays import rows
from ._field import NamedField
from ._fields import field_weights, table
from ._labels import Convention, aligned, require_convention, weight_rows
from ._relative import divided


class Batch(NamedTuple):
    """Points or queries, ready for the native code. `is_single` says that one was given, and not a batch of one."""

    native: _native._Input
    size: int
    is_single: bool


@dataclass(frozen=True)
class Form:
    """Plain coordinates, which may have names, or else fields."""

    dim: int
    columns: list[str] | None
    fields: list[NamedField] | None

    @classmethod
    def of(cls, native: _native.Index) -> Form:
        fields = native.fields()
        return cls(native.dim, native.columns, None if fields is None else [NamedField(*field) for field in fields])

    @property
    def parts(self) -> list[str] | list[int]:
        """What weights and explanations go by."""
        return [field.name for field in self.fields] if self.fields else self.columns or list(range(self.dim))

    def matched(self, data: Any, what: str, are_changes: bool = False) -> Any:
        """`data` with its labels matched to the index's, after which `batch` has nothing to warn of."""
        return table(data, self.fields, what, are_changes) if self.fields else aligned(data, what, self.columns)

    def batch(self, data: Any, what: str, packed: bool = False, *, are_changes: bool = False) -> Batch:
        matched = self.matched(data, what, are_changes)
        if not self.fields:
            points = rows(matched, packed, self.dim)
            return Batch(points, len(points[0]), matched.ndim == 1)
        if packed:
            raise ValueError("fields take bits one to a column, not packed")
        return Batch(matched.columns, len(matched), matched.is_single)

    def weights(
        self, weights: Any, convention: Convention, spreads: Callable[[], list[float]]
    ) -> _native._Weights | None:
        """The `spreads` are asked for only if the weights are shares."""
        require_convention(convention)
        if weights is not None:
            weights = (
                field_weights(weights, self.fields) if self.fields else weight_rows(weights, convention, self.columns)
            )
        return divided(weights, spreads()) if convention == "relative" else weights
