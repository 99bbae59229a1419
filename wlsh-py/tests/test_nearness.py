"""Places, periodic numbers and decay, against NumPy."""

from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from wlsh.dask import ShardedIndex

import wlsh

DAY = 86_400


def kilometres(here, there):
    here, there = np.radians(here), np.radians(there)
    squares = np.sin((there - here) / 2) ** 2
    squares = squares[..., 0] + np.cos(here[..., 0]) * np.cos(there[..., 0]) * squares[..., 1]
    return 2 * 6371 * np.arcsin(np.sqrt(np.minimum(squares, 1)))


def way_round(a, b, period):
    return np.minimum((a - b) % period, (b - a) % period)


def awkward_places(rng, count):
    """A third each on the date line, around the poles, and anywhere in the convention of 0 to 360."""
    places = np.column_stack([rng.uniform(-90, 90, count), rng.uniform(0, 360, count)])
    places[::3, 1] = (rng.normal(0, 0.5, count)[::3] + 360) % 360 - 180
    places[1::3, 0] = (rng.choice([-1, 1], count) * (90 - rng.exponential(0.3, count)))[1::3]
    places[:4] = [(90, 0), (-90, 77), (0, 180), (0, -180)]
    return places


def assert_nearest(found, costs):
    distances, ids = found
    np.testing.assert_allclose(distances, np.sort(costs)[:, : ids.shape[1]], rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(distances, np.take_along_axis(costs, ids.astype(int), 1), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("is_named", [False, True])
def test_places_across_the_date_line_and_at_the_poles(is_named, tmp_path):
    rng = np.random.default_rng(0)
    base, queries = awkward_places(rng, 6000), awkward_places(rng, 90)
    wrap = (lambda values: {"place": values}) if is_named else (lambda values: values)
    wlsh.Index.build(wrap(base), wrap("haversine")).save(tmp_path / "i")
    index, costs = wlsh.Index.load(tmp_path / "i"), kilometres(queries[:, None], base)
    found = index.search(wrap(queries), 10, exact=True, stats=(stats := []))
    assert_nearest(found, costs)
    assert np.mean([each.verified for each in stats]) < 100
    assert [len(ids) for ids in index.search_radius(wrap(queries), 200)[1]] == list((costs <= 200).sum(1))


def test_times_across_midnight():
    rng = np.random.default_rng(1)
    seconds, prices = rng.normal(0, 20_000, 3000), rng.uniform(0, 100, 3000)
    metric = {"time": wlsh.Field("periodic", period=timedelta(days=1)), "price": wlsh.Field("l1", half=20)}
    index = wlsh.Index.build({"time": seconds, "price": prices}, metric)
    times = np.array([0, 1, DAY - 1, DAY, -5, DAY / 2, 3 * DAY + 7.5])
    costs = way_round(times[:, None], seconds, DAY) + 100 * (1 - 2 ** (-abs(prices - 30) / 20))
    assert_nearest(index.search({"time": times, "price": 30}, 10, {"price": 100}, exact=True), costs)
    boosted = index.search({"time": times, "price": 30}, 10, {"price": 100}, boost={"price": 2}, exact=True)
    assert_nearest(boosted, costs - 2 * prices)
    assert index.info()["fields"]["time"] == {"metric": "periodic", "dim": 1, "period": DAY}


@pytest.mark.parametrize("missing", ["rescale", 0.4, "exclude"])
def test_beside_embeddings_and_after_updates(missing):
    rng, count = np.random.default_rng(2), 8000
    texts = rng.standard_normal((count + 40, 6)) @ rng.standard_normal((6, 32))
    texts /= np.linalg.norm(texts, axis=1, keepdims=True)
    days = np.datetime64("2024-01-01") + rng.integers(0, 900, count + 40).astype("m8[D]")
    rows = {"text": texts, "place": awkward_places(rng, count + 40), "added": days}
    rows["hour"] = rng.uniform(0, 24, count + 40)
    rows["place"][:count:50] = np.nan
    metric = {
        "text": "cosine",
        "place": wlsh.Field("haversine", half=300, missing=missing),
        "added": wlsh.Field("l1", half=pd.Timedelta(days=30)),
        "hour": wlsh.Field("periodic", period=24),
    }
    index = wlsh.Index.build({name: values[: count - 200] for name, values in rows.items()}, metric)
    index.add({name: values[count - 200 : count] for name, values in rows.items()})
    queries = {name: values[count:] for name, values in rows.items()}
    parts = np.array(
        [
            1 - texts[count:] @ texts[:count].T,
            1 - 2 ** (-kilometres(queries["place"][:, None], rows["place"][:count]) / 300),
            1 - 2 ** (-abs(days[count:, None] - days[:count]).astype(float) / 30),
            way_round(queries["hour"][:, None], rows["hour"][:count], 24),
        ]
    )
    for weights in np.array([[1, 0.02, 0.02, 0], [1, 0.3, 0.3, 0.01], [1, 5, 0, 0], [0.1, 0.1, 0, 1], [0, 1, 1, 0]]):
        weighted = weights[:, None, None] * parts
        rest = np.nansum(weighted, axis=0)
        lacking = {
            "rescale": rest * weights.sum() / (weights.sum() - weights[1]),
            "exclude": np.full_like(rest, np.inf),
            0.4: rest + 0.4 * weights[1],
        }
        costs = np.where(np.isnan(parts[1]), lacking[missing], rest)
        assert_nearest(index.search(queries, 10, weights, exact=True), costs)
        # Of 400 neighbours that are each found with a chance of 0.95, under 350 are found once in 100 million runs.
        assert np.mean(index.search(queries, 10, weights)[0] <= np.sort(costs)[:, 9:10] + 1e-9) > 0.875


def test_a_place_may_come_in_two_columns(threads, tmp_path, command):
    cities = pd.DataFrame({"lat": [48.85, 51.5, None, -36.85], "lon": [2.35, -0.12, None, 174.76], "n": [1, 2, 3, 4]})
    metric, suva = {"place": wlsh.Field("haversine", columns=["lat", "lon"])}, np.array([-18.1, -181.6])
    cities.to_parquet(tmp_path / "cities.parquet")
    cities.to_csv(tmp_path / "cities.csv", index=False)
    cities.assign(place=[(48.85, 2.35), (51.5, -0.12), None, (-36.85, 174.76)]).to_csv(tmp_path / "pairs.csv")
    command("build", "cities.csv", "-o", "joined", "--field", "place=haversine,columns=lat,lon")
    command("build", "pairs.csv", "-o", "whole", "--field", "place=haversine")
    joined = [
        wlsh.Index.build(cities, metric),
        wlsh.Index.build(pl.from_pandas(cities), metric),
        ShardedIndex.from_parquet(tmp_path / "cities.parquet", metric, client=threads),
        wlsh.Index.load(tmp_path / "joined"),
    ]
    expected = np.sort(kilometres(suva, cities[["lat", "lon"]].dropna().to_numpy()))
    for index in [*joined, wlsh.Index.load(tmp_path / "whole")]:
        np.testing.assert_allclose(index.search({"place": tuple(suva)}, 3)[0], expected)
    for index in joined:
        np.testing.assert_allclose(index.search({"lat": suva[0], "lon": suva[1]}, 3)[0], expected)
    with pytest.raises(ValueError, match="lack 'lon', which the field 'place' needs"):
        joined[0].search({"lat": 3}, 1)


def test_coordinates_that_have_names_go_by_them():
    rows = [{"lng": 2.35, "lat": 48.85}, None, {"lng": -0.12, "lat": 51.5}]
    frame = pd.DataFrame([row or {} for row in rows])
    for values in [rows, frame, pd.Series(rows), pl.Series(rows), pl.Series(rows).to_arrow()]:
        index = wlsh.Index.build({"place": values}, {"place": "haversine"})
        np.testing.assert_array_equal(index.get_many([0, 1, 2])["place"], frame[["lat", "lng"]])
        assert [own.tolist() for own in index.search({"place": rows[2]}, 1)] == [[0], [2]]
    for metric in ["haversine", {"place": wlsh.Field("haversine", columns=["lng", "lat"])}]:
        with pytest.raises(ValueError, match='"lng" before "lat", but the latitude must come first'):
            wlsh.Index.build(frame.dropna(), metric)


def test_a_bare_number_on_times_draws_a_warning(tmp_path, command, recwarn):
    days = pd.Series(pd.date_range("2024-01-01", periods=3), name="day")
    for values in [days, days.to_numpy(), list(days.dt.date), days.astype(str)]:
        with pytest.warns(UserWarning, match="count in seconds, and so does half=30;"):
            wlsh.Index.build({"day": values}, {"day": wlsh.Field("l1", half=30)})
    for values, half in [(days, timedelta(seconds=30)), (days, 30 * DAY), ([1, None, 2], 30)]:
        wlsh.Index.build({"day": values}, {"day": wlsh.Field("l1", half=half)})
    assert not recwarn
    pd.DataFrame({"day": days, "year": [2022, 2023, 2024]}).to_csv(tmp_path / "days.csv", index=False)
    for field, is_warned in [("day=l1,half=30", True), ("day=l1,half=30s", False), ("year=l1,half=30", False)]:
        assert ("write half=30d" in command("build", "days.csv", "-o", "i", "--field", field).stderr) == is_warned


@pytest.mark.parametrize(
    ("values", "metric", "words"),
    [
        ([[174.76, -36.85]], lambda: "haversine", 'row 0 .* "x" has the latitude 174.76.* before the longitude'),
        ([[1, 2, 3]], lambda: "haversine", "has 3 in each row, but a place"),
        ([1], lambda: "periodic", "needs a period"),
        ([1], lambda: wlsh.Field("l1", period=24), "only a periodic field"),
        ([1], lambda: wlsh.Field("l1", half=0), "half must be positive"),
        ([[1, 2]], lambda: wlsh.Field("dot", half=1), "may be negative"),
        (["a"], lambda: wlsh.Field("category", half=1), "takes no half"),
    ],
)
def test_what_has_no_such_distance_is_refused(values, metric, words):
    with pytest.raises(ValueError, match=words):
        wlsh.Index.build({"x": values}, {"x": metric()})
