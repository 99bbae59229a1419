"""Mixed and hard queries, at a measured recall and at the default, beside another version: untuned.py DATA [PYTHON].

PYTHON is an interpreter that has the other version. It searches the indexes that scale.py leaves, or builds them.
"""

import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import remote
import report
import scale
import workloads
from scale import METRICS, MILLION, RECALL, K
from sklearn.cluster import KMeans
from workloads import by_field

import wlsh

QUERIES = 300
GROUPS = ["million", "hard", "far"]

# An index, and then the name and the arguments of each search.
Cases = tuple[wlsh.Index, dict[str, dict[str, Any]]]


class Side(scale.Side):
    def million(self) -> Cases:
        """A query wishes for its own price, and for another row's book."""
        queries = scale.catalogue(self.data, "queries", slice(QUERIES), METRICS)
        queries["book"], alpha = queries["book"][::-1], np.random.default_rng(3).random(QUERIES)
        prices = np.log(pd.read_parquet(self.data / "lexicon-base.parquet", columns=["price"])["price"])

        def case(price: float = 0, book: float = 0, where: Any = None) -> dict[str, Any]:
            weights = {"words": alpha, "definition": 1 - alpha, "price": price, "book": book}
            return {"queries": queries, "weights": weights, "where": where}

        cases = {"price 0.3": case(0.3), "price 1": case(1), "book 0.3": case(0, 0.3), "both 0.3": case(0.3, 0.3)}
        for share in [0.1, 0.01]:
            cases[f"the cheapest {share:.0%}"] = case(where={"price": {"$lte": float(np.quantile(prices, share))}})
        cases["that book only"] = case(where=[{"book": book} for book in queries["book"]])
        return self.opened(MILLION), cases | {"Japanese only": case(where={"book": "jpn-eng"})}

    def hard(self) -> Cases:
        same, two, _ = workloads.load(self.data, "dictionary:fields", "r")
        stored = same.arena.base[np.random.default_rng(0).integers(len(same.arena.base), size=3 * QUERIES)]

        def means(rows: np.ndarray) -> np.ndarray:
            return np.asarray(rows[: 3 * QUERIES].reshape(QUERIES, 3, -1).mean(axis=1))

        rows = {"same entry": same.queries, "two entries": two.queries}
        rows |= {"means of three queries": means(same.queries), "means of three stored points": means(stored)}
        return self.opened("dictionary:fields"), {name: {"queries": by_field(each)} for name, each in rows.items()}

    def far(self) -> Cases:
        base, queries = (np.load(self.data / f"glove-{part}.npy") for part in ["base", "queries"])
        clusters = KMeans(10, random_state=0, n_init=1).fit(base)
        index = wlsh.Index.build({"word": base, "cluster": clusters.labels_}, {"word": "l2", "cluster": "category"})
        where = [{"cluster": {"$in": each[3:].tolist()}} for each in clusters.transform(queries).argsort()]
        plain = {"queries": {"word": queries}}
        return index, {"glove": plain, "glove, the 7 farthest of 10 clusters": plain | {"where": where}}

    def turn_to(self, group: str) -> list[str]:
        self.index, self.cases = getattr(self, group)()
        return list(self.cases)

    def recalls(self, case: str) -> list[float]:
        """The recall that is found by default, and the least that must be asked for to find `RECALL`."""
        radii = self.index.search(k=K, exact=True, **self.cases[case])[0][:, -1:]

        def found(recall: float) -> float:
            return float((self.index.search(k=K, recall=recall, **self.cases[case])[0] <= radii + 1e-7).mean())

        self.count = len(radii)
        return [found(RECALL), remote.least_recall(found, RECALL)]

    def microseconds(self, case: str, recall: float) -> float:
        seconds = report.timed(lambda: self.index.search(k=K, recall=recall, threads=1, **self.cases[case]))
        return 1e6 * seconds / self.count


def measured(sides: list[remote.Remote], group: str) -> Iterator[tuple[str, np.ndarray, list[float]]]:
    """Each case's times on each side, at the measured recall and at the default, and the recalls of the latter."""
    cases, *_ = [side("turn_to", group) for side in sides]
    for case in cases:
        found, least = zip(*(side("recalls", case) for side in sides), strict=True)
        asked = zip(2 * sides, [*least, *[RECALL] * len(sides)], strict=True)
        times = remote.in_turns([(side, "microseconds", case, recall) for side, recall in asked], 5)
        yield case, times.reshape(2, -1), list(found)


def main(sides: list[remote.Remote]) -> None:
    for group in GROUPS:
        rows, leads = [], []
        for case, times, found in measured(sides, group):
            cells = [" / ".join(f"{each:,.0f}" for each in kind) for kind in times]
            rows.append([case, *cells, " / ".join(f"{each:.3f}" for each in found)])
            leads.append(times[:, -1] / times[:, 0])
        print(report.table([group, "At recall 0.95, µs", "By default, µs", "Default recall"], rows))
        if len(sides) > 1:
            means = map(statistics.geometric_mean, np.transpose(leads))
            print("The geometric means of its speed over the other's are {:.2f} and {:.2f}.\n".format(*means))


if __name__ == "__main__":
    remote.run(Side, main, __doc__)
