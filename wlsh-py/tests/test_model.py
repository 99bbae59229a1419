"""Searches equal those of `model.py`, over random fields, gaps, conditions, boosts and updates.

A case depends on its seed alone, and prints its fields and steps, the last of which is the one that failed.

    WLSH_SEEDS=17 pytest wlsh-py/tests/test_model.py --pdb     one case; `index` and `options` are at hand
    WLSH_SEEDS=0:2000 pytest wlsh-py/tests/test_model.py       many
"""

import os

import numpy as np
import pytest
from model import Model, Spec, pick

import wlsh

FIRST, _, END = os.environ.get("WLSH_SEEDS", "0:60").partition(":")
QUERIES = 4
CLOSE = {"rtol": 1e-9, "atol": 1e-9}


@pytest.mark.filterwarnings("ignore:rows that lack")
@pytest.mark.parametrize("seed", range(int(FIRST), int(END or int(FIRST) + 1)))
def test_searches_equal_the_model(seed, tmp_path):
    rng = np.random.default_rng(seed)
    index, model = built(rng)
    for step in range(4):
        if step:
            index = updated(rng, index, model, tmp_path / f"{step}.wlsh")
        assert index.ids().tolist() == sorted(model.ids)
        for _ in range(3):
            check_searches(rng, index, model)


def built(rng):
    shape = pick(rng, ["gower", "table", "short", "mixed", "mixed", "mixed", "embeddings"])
    kinds = {"short": ["short", "number", "category"], "mixed": ["long", "short", "number", "number", "category"]}
    kinds = (kinds | {"embeddings": ["long"]}).get(shape, ["number", "category"])
    kinds = [kinds[0], *(pick(rng, kinds) for _ in range(rng.integers(0, 5)))]
    specs = [Spec.random(rng, f"f{at}", kind, shape != "gower") for at, kind in enumerate(rng.permutation(kinds))]
    count = pick(rng, [3, 40, 127, 128, 300, 1000, 1000, 3000])
    columns = {spec.name: spec.draw(rng, count, spec.gaps) for spec in specs}
    metric, ranges = {spec.name: wlsh.Field(spec.metric, missing=spec.missing) for spec in specs}, None
    if shape == "gower":
        # Two values that differ settle each column's kind and range at the build.
        for values in columns.values():
            values[:2, 0] = 0, 1
        numbers = {spec.name: columns[spec.name] for spec in specs if spec.is_number}
        metric, ranges = "gower", {name: np.nanmax(values) - np.nanmin(values) for name, values in numbers.items()}
    model = Model(specs, columns, rng.permutation(3 * count)[:count], ranges)
    links = bool(rng.random() < 0.7)
    print(f"build {shape} of {count} points, links={links}", *specs, sep="\n  ")
    return wlsh.Index.build(given(model, columns), metric, ids=model.ids, links=links, threads=1), model


def given(model, columns):
    return {name: model.specs[name].given(values) for name, values in columns.items()}


def updated(rng, index, model, path):
    action = pick(rng, ["add", "add", "upsert", "remove", "load", "rebuild"])
    count = pick(rng, [1, 10, 200])
    some = rng.permutation(model.ids)[: min(count, len(model.ids) - 1)]
    print(action, count if action in ("add", "upsert", "remove") else "")
    if action in ("add", "upsert"):
        # New points may lack what the old ones had, and numbers may drift.
        gaps = {name: pick(rng, [spec.gaps, spec.gaps, 0.5, 1]) for name, spec in model.specs.items()}
        columns = {name: spec.draw(rng, count, gaps[name]) for name, spec in model.specs.items()}
        for name, spec in model.specs.items():
            columns[name] += pick(rng, [0, 0, -50, 50]) if spec.is_number else 0
        if action == "add":
            ids = index.add(given(model, columns))
        else:
            ids = np.concatenate([some, model.ids.max() + 1 + np.arange(count - len(some))])
            index.upsert(given(model, columns), ids)
        model.upsert(columns, ids)
    elif action == "remove":
        index.remove(some)
        model.remove(some)
    elif action == "rebuild":
        index.rebuild()
        if model.ranges is not None:
            # A column with one value counts for nothing, as if its range were infinite.
            ranges = {
                name: np.nanmax(values, initial=-np.inf) - np.nanmin(values, initial=np.inf)
                for name, values in model.columns.items()
                if name in model.ranges
            }
            model.ranges = {name: own if own > 0 else np.inf for name, own in ranges.items()}
    else:
        index.save(path)
        return wlsh.Index.load(path, mmap=rng.random() < 0.5)
    return index


def random_queries(rng, model):
    """Columns and weights, with at least one field that counts in each query."""
    columns = {name: spec.draw(rng, QUERIES, pick(rng, [0, 0, 0.5, 1])) for name, spec in model.specs.items()}
    weights = {name: rng.choice([0, 0.02, 0.3, 1, 1, 10], QUERIES) for name in model.specs}
    for row in range(QUERIES):
        if rng.random() < 0.3:
            own = rng.integers(len(model.ids))
            for name, values in columns.items():
                values[row] = model.columns[name][own]
        if not any(weights[name][row] and not np.isnan(values[row, 0]) for name, values in columns.items()):
            spec = pick(rng, model.specs.values())
            columns[spec.name][row], weights[spec.name][row] = spec.draw(rng, 1, 0)[0], 1
    return columns, weights


def random_clauses(rng, model):
    """Each of `where`, `boost`, `filter` and `exclude` for each query, and as the search is given them."""

    def ids():
        share = pick(rng, [0, 0.005, 0.05, 0.5, 1])
        return [*model.ids[rng.random(len(model.ids)) < share].tolist(), 10**9]

    def one_or_each(draw):
        values = [draw() for _ in range(QUERIES)]
        return (values, values) if rng.random() < 0.5 else (values[:1] * QUERIES, values[0])

    each, options = {}, {}
    for name, chance, draw in (
        ("where", 0.6, lambda: model.random_where(rng)),
        ("filter", 0.25, ids),
        ("exclude", 0.2, ids),
    ):
        if rng.random() < chance:
            each[name], options[name] = one_or_each(draw)
    each["boost"], options["boost"] = {}, {}
    for name, spec in model.specs.items():
        if spec.is_number and rng.random() < 0.3:
            each["boost"][name], options["boost"][name] = one_or_each(lambda: pick(rng, [-1, -0.05, 0, 0.05, 1, 20]))
    return each, options


def check_searches(rng, index, model):
    (columns, weights), (each, options) = random_queries(rng, model), random_clauses(rng, model)
    queries, k = given(model, columns), pick(rng, [1, 3, 10, 10, 100])
    print(
        f"search k={k}",
        f"weights={weights}",
        *(f"{name}={value!r:.400}" for name, value in options.items()),
        sep="\n  ",
    )

    truths = []
    for row in range(QUERIES):
        query, own, boost = (
            {name: values[row] for name, values in part.items()} for part in (columns, weights, each["boost"])
        )
        passes = model.passes(each["where"][row] if "where" in each else None)
        passes &= np.isin(model.ids, each["filter"][row]) if "filter" in each else True
        passes &= ~np.isin(model.ids, each["exclude"][row]) if "exclude" in each else True
        costs = model.costs(query, own, boost, index._native.typical)
        passes &= np.isfinite(costs)
        truths.append(dict(zip(model.ids[passes].tolist(), costs[passes].tolist(), strict=True)))

    for accuracy in ({"exact": True}, {"ratio": pick(rng, [1, 1.2, 3])}, {}):
        stats = []
        distances, ids = index.search(queries, k, weights, threads=1, stats=stats, **accuracy, **options)
        for row, truth in enumerate(truths):
            place = f"query {row} with {accuracy}: {stats[row]}"
            best, is_found = np.sort(list(truth.values()))[:k], ids[row] != -1
            found = distances[row, is_found]
            check_true(found, ids[row, is_found], truth, place)
            assert len(found) == len(best), place
            if "exact" in accuracy:
                np.testing.assert_allclose(found, best, **CLOSE, err_msg=place)
            elif "ratio" in accuracy:
                limits = np.where(best > 0, accuracy["ratio"] * best, best)
                assert ((found <= limits) | np.isclose(found, limits, **CLOSE)).all(), place

    parts = index.explain(queries, ids, weights, boost=options["boost"])
    np.testing.assert_allclose(sum(parts.values())[ids != -1], distances[ids != -1], **CLOSE, err_msg="explain")

    costs = np.sort([cost for truth in truths for cost in truth.values()] or [1.0])
    radius = costs[min(k, len(costs) - 1)] + 1e-6
    # A radius below 0 is refused for a query whose distances cannot be.
    are_all_boosted = np.any([[0] * QUERIES, *each["boost"].values()], axis=0).all()
    if not are_all_boosted and all(spec.metric != "dot" for spec in model.specs.values()):
        radius = max(radius, 1e-6)
    answers = index.search_radius(queries, radius, weights, threads=1, **options)
    for row, (found, ids, truth) in enumerate(zip(*answers, truths, strict=True)):
        place = f"query {row} with the radius {radius}"
        check_true(found, ids, truth, place)
        assert set(ids.tolist()) == {id for id, cost in truth.items() if cost <= radius}, place


def check_true(distances, ids, truth, place):
    """The points are distinct, may be results, and come in order with their true costs."""
    found = list(zip(distances.tolist(), ids.tolist(), strict=True))
    assert len(set(ids.tolist())) == len(ids) and found == sorted(found), place
    intruders = set(ids.tolist()) - truth.keys()
    assert not intruders, place
    np.testing.assert_allclose(distances, [truth[id] for id in ids.tolist()], **CLOSE, err_msg=place)
