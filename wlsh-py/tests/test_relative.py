"""Weights that are shares."""

from datetime import timedelta

import numpy as np
import pytest
from wlsh.dask import ShardedIndex

import wlsh

RELATIVE = {"weight_convention": "relative"}
UNITS = np.array([1e-3, 1.0, 1e4])
METRIC = {"title": "cosine", "price": "l1", "brand": "category"}


def points(count=3000):
    return np.random.default_rng(0).standard_normal((count, 3))


def items(count=2000, unit=1.0):
    rng = np.random.default_rng(1)
    price = np.sort(rng.uniform(0, 500, count)) * unit
    return {"title": rng.standard_normal((count, 16)), "price": price, "brand": rng.choice(["a", "b", "c"], count)}


def some(table, rows):
    return {name: values[rows] for name, values in table.items()}


@pytest.mark.parametrize("metric", ["l2", "l1", "l0.5", "cosine", "angular", "dot"])
def test_the_units_of_columns_do_not_matter(metric):
    def answers(data, weights):
        return wlsh.Index.build(data, metric).search(data[:20], 5, weights, exact=True, **RELATIVE)

    for weights in None, [0.2, 0.5, 0.3]:
        (near, ids), (scaled, same) = answers(points(), weights), answers(points() * UNITS, weights)
        assert (ids == same).all()
        assert np.allclose(near, scaled, atol=1e-6)


@pytest.mark.parametrize("p", [0.5, 1, 2])
def test_weights_are_shares_of_the_sum(p):
    """Each mean is off by at most 5% (one deviation), so a false alarm has a chance below 1e-5."""
    data, shares = points() * UNITS, [0.2, 0.5, 0.3]
    parts = wlsh.Index.build(data, f"l{p}").explain(data[:1500], np.arange(1500, 3000)[:, None], shares, **RELATIVE)
    parts = np.hstack(list(parts.values()))
    terms = parts * parts.sum(1, keepdims=True) ** (p - 1)
    assert np.allclose(terms.mean(0), shares, rtol=0.25)


def test_fields_take_shares_in_every_call():
    shares, found = {"title": 0.7, "price": 0.3}, []
    for unit in 1, 1024:
        data = items(unit=unit)
        index, queries = wlsh.Index.build(data, METRIC, shares, **RELATIVE), some(data, slice(0, 2000, 40))
        distances, ids = index.search(queries, 5, shares, exact=True, **RELATIVE)
        assert np.allclose(sum(index.explain(queries, ids, shares, **RELATIVE).values()), distances)
        assert index.search_radius(queries, distances[0, -1] + 1e-9, shares, **RELATIVE)[1][0].tolist() == list(ids[0])
        equal = index.search(queries, 5, exact=True, **RELATIVE)[0]
        assert (equal == index.search(queries, 5, {"brand": 1}, exact=True, **RELATIVE)[0]).all()
        index.calibrate(queries, shares, **RELATIVE)
        found.append(distances)
    assert np.allclose(*found)


def test_columns_are_measured_once_until_the_index_has_changed_much(monkeypatch):
    calls, measure, data = [], wlsh._native.spreads, points(300) * UNITS
    monkeypatch.setattr(wlsh._native, "spreads", lambda index: calls.append(1) or measure(index))
    index = wlsh.Index.build(data[:0])
    index.search(data[0], **RELATIVE)
    index.add(data)
    for _ in range(3):
        found = index.search(data[0], exact=True, **RELATIVE)[0]
    assert len(calls) == 2
    assert np.allclose(found, wlsh.Index.build(data).search(data[0], exact=True, **RELATIVE)[0])


def test_plans_take_shares_only_with_the_points():
    data = points(500) * UNITS
    index = wlsh.Index.build(data, "l2", [1, 2, 3], **RELATIVE)
    assert index.add_weights([1, 2, 3], **RELATIVE) == 0
    with pytest.raises(ValueError, match="depend on the points"):
        wlsh.plan([1, 2, 3], "l2", points=500, **RELATIVE)
    with pytest.raises(ValueError, match="expected 3 values"):
        index.search(data[0], 1, [1, 2], **RELATIVE)
    with pytest.raises(ValueError, match=r"is -2\.0"):
        index.search(data[0], 1, [1, 2, -2], **RELATIVE)


def test_a_constant_column_changes_nothing():
    data = points(300)
    wider = np.column_stack([data, np.full(300, 7.0)])
    plain, padded = (wlsh.Index.build(each).search(each[:5], exact=True, **RELATIVE)[0] for each in (data, wider))
    assert np.allclose(plain, padded)


@pytest.mark.parametrize("metric", [METRIC, "gower", "l2"], ids=["fields", "gower", "columns"])
def test_shards_of_a_sorted_table_share_the_spreads_of_the_whole(threads, metric):
    data = items(400)
    if metric == "gower":
        del data["title"]
    if metric == "l2":
        data = np.column_stack([data["price"], data["title"][:, :2]])
    queries = data[::40] if metric == "l2" else some(data, slice(0, 400, 40))
    whole = wlsh.Index.build(data, metric)
    expected = None if metric == "l2" else {"price": 2}
    sharded = ShardedIndex.build(data, metric, expected, shards=4, client=threads, **RELATIVE)
    # The two samples pair the points differently, which moves a spread by about 5%. A shard's own is a quarter or less.
    assert np.allclose(sharded._spreads(), whole._spreads(), rtol=0.25)
    weights = 1 / np.array(sharded._spreads())
    truth = whole.search(queries, 5, weights, exact=True, weight_convention="scipy")[0]
    assert np.allclose(sharded.search(queries, 5, exact=True, **RELATIVE)[0], truth)
    sharded.calibrate(queries, **RELATIVE)


def test_shards_measure_every_kind_of_field(threads):
    rng = np.random.default_rng(2)
    data = {
        "added": np.datetime64("2025-01-01") + np.arange(400).astype("m8[D]"),
        "lat": rng.uniform(-60, 60, 400),
        "lon": rng.uniform(-180, 180, 400),
        "size": rng.choice(["S", "M", "L", None], 400),
        "hour": np.where(rng.random(400) < 0.2, np.nan, rng.uniform(0, 24, 400)),
    }
    metric = {
        "added": wlsh.Field("l1", half=timedelta(days=30)),
        "place": wlsh.Field("haversine", columns=["lat", "lon"]),
        "size": wlsh.Field("ordinal", levels=["S", "M", "L"]),
        "hour": wlsh.Field("periodic", period=24, missing="typical"),
    }
    sharded = ShardedIndex.build(data, metric, shards=3, client=threads)
    assert np.allclose(sharded._spreads(), wlsh.Index.build(data, metric)._spreads(), rtol=0.25)


def test_the_command_agrees(command, tmp_path):
    data = points(300) * UNITS
    np.savetxt(tmp_path / "p.csv", data, delimiter=",", header="a,b,c", comments="")
    (tmp_path / "w.csv").write_text("a,b,c\n3,1,1\n")
    relative = ["--weight-convention", "relative"]
    for definition in ["--metric", "l2"], ["--field", "a=l1", "--field", "b=l1", "--field", "c=l1"]:
        command("build", "p.csv", "-o", "i.wlsh", *definition, "--weights", "w.csv", *relative)
        index = wlsh.Index.load(tmp_path / "i.wlsh", mmap=False)
        for flags, shares in ([], None), (["--weight", "a=3"], [3, 1, 1]), (["--weights", "w.csv"], [3, 1, 1]):
            lines = command("query", "i.wlsh", "p.csv", "-k", 3, "--exact", *flags, *relative).stdout.splitlines()
            truth = index.search(data, 3, shares, exact=True, **RELATIVE)[0]
            assert np.allclose([float(line.split(",")[3]) for line in lines[1:]], truth.ravel())

    (tmp_path / "short.csv").write_text("1,2\n")
    command("build", "p.csv", "-o", "i.wlsh", "--metric", "l2")
    assert (
        "expected 3" in command("query", "i.wlsh", "p.csv", "--weights", "short.csv", *relative, succeeds=False).stderr
    )
    refusal = command("plan", "w.csv", "--metric", "l2", "--points", 100, *relative, succeeds=False)
    assert "depend on the points" in refusal.stderr
    np.savetxt(tmp_path / "q.csv", data / UNITS, delimiter=",", header="a,b,c", comments="")
    for definition in ["--metric", "l1"], ["--metric", "gower"], ["--field", "a=l1", "--field", "c=l1"]:
        first, second = (command("similar", name, "--row", 0, *definition, *relative) for name in ("p.csv", "q.csv"))
        first, second = ([line.split(",")[1] for line in done.stdout.splitlines()] for done in (first, second))
        assert first == second
