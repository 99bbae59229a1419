"""What a search of a collection returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Hit:
    """A record that a search found, and its weighted distance less any boosts."""

    id: int | str
    distance: float
    record: dict[str, Any]


class Hits(list[Hit]):
    """A list of hits, nearest first.

    Attributes:
        cursor: Asks for the next page as `after`, in any process. It lists the ids so far, and so grows with the pages.
    """

    cursor: str
