"""Random catalogues and searches, and their costs by the definition, in NumPy alone."""

import operator
from dataclasses import dataclass

import numpy as np

DISTANCES = {
    "cosine": lambda rows, query: 1 - rows @ query / (np.linalg.norm(rows, axis=1) * np.linalg.norm(query)),
    "l2": lambda rows, query: np.linalg.norm(rows - query, axis=1),
    "dot": lambda rows, query: -(rows @ query),
    "l1": lambda rows, query: abs(rows - query).sum(axis=1),
    "sqeuclidean": lambda rows, query: ((rows - query) ** 2).sum(axis=1),
    "hamming": lambda rows, query: (rows != query).sum(axis=1),
    "category": lambda rows, query: (rows != query).sum(axis=1),
}
ORDERS = {"$lt": operator.lt, "$lte": operator.le, "$gt": operator.gt, "$gte": operator.ge}
NUMBERS = {
    "uniform": lambda rng, count: rng.uniform(-1, 1, count),
    "whole": lambda rng, count: rng.integers(0, 6, count),
    "skewed": lambda rng, count: rng.lognormal(0, 2, count),
    "narrow": lambda rng, count: rng.standard_normal(count).astype("f4"),
}


def pick(rng, options):
    options = list(options)
    return options[rng.integers(len(options))]


@dataclass
class Spec:
    """A field. The model holds its values as a matrix with NaN for gaps, and labels as their numbers."""

    name: str
    metric: str
    dim: int
    # A key of NUMBERS, a vector's type, or the number of labels.
    style: str | int
    missing: str | float | None
    gaps: float

    @classmethod
    def random(cls, rng, name, kind, has_rules):
        rule = pick(rng, [None, "rescale", "typical", "typical", "exclude", 0.0, 0.3, 5.0]) if has_rules else None
        gaps = pick(rng, [0, 0, 0.01, 0.1, 0.6])
        if kind == "number":
            return cls(name, "l1", 1, pick(rng, NUMBERS), rule, gaps)
        if kind == "category":
            return cls(name, "category", 1, pick(rng, [2, 7, 300]), rule, gaps)
        dim = pick(rng, [16, 17, 24, 40, 70] if kind == "long" else [2, 3, 8, 15])
        return cls(name, pick(rng, sorted(DISTANCES.keys() - {"category"})), dim, pick(rng, ["f4", "f8"]), rule, gaps)

    @property
    def is_number(self):
        return self.dim == 1 and self.metric != "category"

    def draw(self, rng, count, gaps):
        if self.metric == "category":
            values = np.floor(self.style * rng.random((count, 1)) ** 2)
        elif self.is_number:
            values = NUMBERS[self.style](rng, (count, 1))
        elif self.metric == "hamming":
            values = rng.integers(0, 2, (count, self.dim))
        else:
            centres = np.random.default_rng(self.dim).standard_normal((8, self.dim))
            values = centres[rng.integers(0, 8, count)] + 0.5 * rng.standard_normal((count, self.dim))
            values = values.astype(self.style)
        return np.where(rng.random((count, 1)) < gaps, np.nan, values.astype(float))

    def given(self, values):
        """`values` as a user would give them."""
        if self.metric == "category":
            return [None if np.isnan(code) else f"label {code:.0f}" for code in values[:, 0]]
        return values[:, 0] if self.is_number else values.astype(self.style)


class Model:
    """Points by field. With `ranges`, the distance is Gower's."""

    def __init__(self, specs, columns, ids, ranges=None):
        self.specs, self.columns, self.ids, self.ranges = {spec.name: spec for spec in specs}, columns, ids, ranges

    def remove(self, ids):
        kept = ~np.isin(self.ids, ids)
        self.ids, self.columns = self.ids[kept], {name: values[kept] for name, values in self.columns.items()}

    def upsert(self, columns, ids):
        self.remove(ids)
        self.ids = np.concatenate([self.ids, ids])
        self.columns = {name: np.concatenate([values, columns[name]]) for name, values in self.columns.items()}

    def costs(self, query, weights, boost, typical):
        """Of every point, or infinity for one that is never a result. `typical` gives a field's mean distance."""
        total, sums, shared = 0.0, *np.zeros((2, len(self.ids)))
        for name, spec in self.specs.items():
            weight, rows = weights[name], self.columns[name]
            if weight == 0 or np.isnan(query[name][0]):
                continue
            present, rule = ~np.isnan(rows[:, 0]), spec.missing
            distances = DISTANCES[spec.metric](rows, query[name]) / (self.ranges or {}).get(name, 1)
            is_rescaled = rule in (None, "rescale")
            substitute = (
                0 if is_rescaled else typical(name) if rule == "typical" else np.inf if rule == "exclude" else rule
            )
            total += weight
            # A gap that has a cost of its own counts as shared.
            shared += weight * (present | (not is_rescaled))
            sums += weight * np.where(present, distances, substitute)
        scale = 1 if self.ranges is not None else total
        costs = np.where(shared > 0, sums * scale / np.where(shared > 0, shared, 1), np.inf)
        return costs - sum(weight * np.nan_to_num(self.columns[name][:, 0]) for name, weight in boost.items())

    def passes(self, where):
        passes = np.ones(len(self.ids), bool)
        for key, wanted in (where or {}).items():
            if key in ("$and", "$or"):
                passes &= (np.all if key == "$and" else np.any)([self.passes(each) for each in wanted], axis=0)
                continue
            for name, operand in (wanted if isinstance(wanted, dict) else {"$eq": wanted}).items():
                passes &= self._test(self.specs[key], name, operand)
        return passes

    def _test(self, spec, name, operand):
        values = self.columns[spec.name]
        if name == "$exists":
            return np.isnan(values[:, 0]) != operand
        if name in ORDERS:
            return ORDERS[name](values[:, 0], operand)
        wanted = set(operand if name in ("$in", "$nin") else [operand])
        return np.array([value in wanted for value in spec.given(values)], bool) == (name in ("$eq", "$in"))

    def random_where(self, rng, depth=2):
        where = {}
        for _ in range(pick(rng, [1, 1, 1, 2])):
            if depth and rng.random() < 0.3:
                branches = [self.random_where(rng, depth - 1) for _ in range(rng.integers(1, 4))]
                where[pick(rng, ["$and", "$or", "$or"])] = branches
            else:
                spec = pick(rng, self.specs.values())
                tests = dict(self._random_test(rng, spec) for _ in range(pick(rng, [1, 1, 1, 2])))
                where[spec.name] = tests["$eq"] if list(tests) == ["$eq"] and rng.random() < 0.5 else tests
        return where

    def _random_test(self, rng, spec):
        names = ["$exists", *(["$eq", "$ne", "$in", "$nin"] if spec.dim == 1 else [])]
        name = pick(rng, names + 2 * list(ORDERS) * spec.is_number)
        if name == "$exists":
            return name, bool(rng.random() < 0.7)
        # Mostly values that points have, so that boundaries are met.
        stored = self.columns[spec.name]
        pool = np.concatenate([stored[~np.isnan(stored[:, 0])], spec.draw(rng, 2, 0), [[999.0]]])
        values = np.array(spec.given(pool[rng.integers(0, len(pool), 5)])).tolist()
        return name, values[: rng.integers(0, 6)] if name in ("$in", "$nin") else values[0]
