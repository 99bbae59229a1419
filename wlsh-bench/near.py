"""Like this text, near here and recent: near.py DATA.

Each entry of the catalogue gets a real place and a day in the last three years. A query wishes for another place, and
for today. The method is that of mixed.py.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import mixed
import numpy as np
import places
import workloads

import wlsh

HALVES = {"place": 100.0, "added": 30.0}
SIDE = {"place": wlsh.Field("haversine", half=HALVES["place"]), "added": wlsh.Field("l1", half=HALVES["added"])}
WEIGHTS = [(0.02, 0.02), (0.1, 0.1), (0.3, 0.3)]


@dataclass
class Near(mixed.Mixed):
    def side_costs(self, ids: np.ndarray) -> np.ndarray:
        here, there = np.radians(self.wishes["place"])[:, None], np.radians(self.table["place"][ids])
        squares = np.sin((there - here) / 2) ** 2
        squares = squares[..., 0] + np.cos(here[..., 0]) * np.cos(there[..., 0]) * squares[..., 1]
        gaps = {"place": 2 * places.RADIUS * np.arcsin(np.sqrt(squares)), "added": self.table["added"][ids]}
        costs = (weight * (1 - np.exp2(-gaps[name] / HALVES[name])) for name, weight in self.side.items())
        return sum(costs, np.zeros(ids.shape))


def load(data: Path) -> list[Near]:
    """The embeddings alone, and then the mixed cases."""
    text, everywhere = workloads.load(data, "dictionary:fields")[0], places.places()
    rows, count = len(text.arena.base), len(text.queries)
    table = {"place": everywhere[:rows], "added": np.random.default_rng(0).uniform(0, 3 * 365, rows)}
    wishes = {"place": everywhere[rows:][:count], "added": np.zeros(count)}

    def case(side: dict[str, float]) -> Near:
        name = ", ".join(f"{name} {weight}" for name, weight in side.items())
        return Near(name, text.arena, text.queries, text.weights, text.peer_queries, table, wishes, side)

    sides = [{name: weight for name, weight in zip(HALVES, pair, strict=True) if weight} for pair in WEIGHTS]
    return list(map(case, [{}, *sides]))


def main(data: Path) -> None:
    text, *cases = load(data)
    mixed.compare(data, SIDE, text, cases)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
