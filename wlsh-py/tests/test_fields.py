import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow
import pytest

import wlsh

METRICS = ["l1", "l2", "l0.5", "sqeuclidean", "cosine", "angular", "dot", "hamming", "category"]


def own_distances(metric, points, query):
    if metric == "category":
        return np.where(pd.isna(points), np.nan, points != query)
    points, query = points.astype(float), query.astype(float)
    if metric in ("cosine", "angular"):
        chords = np.linalg.norm(
            points / np.linalg.norm(points, axis=1)[:, None] - query / np.linalg.norm(query), axis=1
        )
        return chords**2 / 2 if metric == "cosine" else 2 * np.arcsin(np.minimum(chords / 2, 1))
    if metric == "dot":
        return -points @ query
    power = {"hamming": 1, "sqeuclidean": 2}.get(metric) or float(metric[1:])
    return (abs(points - query) ** power).sum(1) ** (1 if metric == "sqeuclidean" else 1 / power)


def true_distances(metrics, data, query, weights):
    counted = [name for name in metrics if weights[name] > 0 and not np.all(pd.isna(query[name]))]
    if not counted:
        return np.full(len(next(iter(data.values()))), np.inf)
    parts = np.array([own_distances(metrics[name], data[name], query[name]) for name in counted])
    alphas = np.array([weights[name] for name in counted])
    shared = alphas @ ~np.isnan(parts)
    return np.where(shared > 0, alphas @ np.nan_to_num(parts) * alphas.sum() / np.maximum(shared, 1e-300), np.inf)


def draw(rng, metric, count, dim, gaps):
    if metric == "category":
        values = rng.integers(rng.choice([3, 500]), size=count).astype(str).astype(object)
    elif metric == "hamming":
        values = rng.integers(2, size=(count, dim)).astype("u1")
    else:
        scale, offset = 10.0 ** rng.integers(-3, 4), rng.choice([0, 0, 50])
        values = (scale * (offset + rng.normal(size=(count, dim)))).astype(rng.choice(["f4", "f8"]))
    if gaps:
        values = values.astype("f4") if metric == "hamming" else values
        values[rng.random(count) < gaps] = None
    return values


@pytest.mark.parametrize("seed", range(24))
def test_exact_answers_are_numpys(seed):
    rng = np.random.default_rng(seed)
    dims = [1, 1, 2, 3] if seed % 2 else [1, 2, 9, 20, 40]
    metrics = {f"f{i}": str(rng.choice(METRICS)) for i in range(rng.integers(1, 7))}
    everything = {n: draw(rng, m, 920, rng.choice(dims), rng.choice([0, 0.02, 0.4])) for n, m in metrics.items()}
    data, queries = ({name: values[rows] for name, values in everything.items()} for rows in np.s_[:900, 900:])
    weights = {name: rng.choice([0, 0.001, 1, 1, 30], 20) for name in metrics} | {"f0": rng.random(20)}
    # Some arrive later, with gaps and values that the build has not seen.
    index = wlsh.Index.build({name: values[:700] for name, values in data.items()}, metrics)
    late = rng.choice(list(metrics))
    if data[late].dtype.kind == "f" and metrics[late] != "hamming":
        data[late][700:703], data[late][703:705] = np.nan, -1e3 * np.nanmax(abs(data[late]))
    index.add({name: values[700:] for name, values in data.items()})

    for each in index, pickle.loads(pickle.dumps(index)):
        stats = []
        distances, ids = each.search(queries, 10, weights, exact=True, stats=stats)
        parts = each.explain(queries, ids, weights)
        assert {one.route for one in stats} == {"exact"}
        for row in range(20):
            query, own = ({name: values[row] for name, values in table.items()} for table in (queries, weights))
            truth = true_distances(metrics, data, query, own)
            slack = 1e-9 * np.median(abs(np.nan_to_num(truth, posinf=0)))
            found = ids[row] >= 0
            np.testing.assert_allclose(distances[row], np.sort(truth)[:10], 1e-7, slack)
            np.testing.assert_allclose(distances[row][found], truth[ids[row][found]], 1e-7, slack)
            np.testing.assert_allclose(sum(parts.values())[row][found], distances[row][found], 1e-7, slack)


TABLE = {
    "price": [10.0, 20.0, None, 50.0],
    "stock": [1, None, 3, 5],
    "brand": ["a", "b", None, "a"],
    "new": [True, False, True, None],
    "since": [datetime.date(2020, 1, day) for day in (1, 2, 3, 5)],
}
FRAMES = {
    "dict": dict,
    "pandas": pd.DataFrame,
    "nullable": lambda table: pd.DataFrame(table).convert_dtypes().astype({"brand": "category", "since": "M8[ns]"}),
    "polars": pl.DataFrame,
    "enum": lambda table: pl.DataFrame(table).cast({"brand": pl.Categorical}),
    "arrow": pyarrow.table,
}


@pytest.mark.parametrize("built", FRAMES)
@pytest.mark.parametrize("asked", FRAMES)
def test_gower_is_the_same_from_every_frame(built, asked):
    index = wlsh.Index.build(FRAMES[built](TABLE), "gower")
    distances, ids = index.search(FRAMES[asked](TABLE), 4, {"price": 3})
    assert ids[0].tolist() == [0, 2, 1, 3]
    np.testing.assert_allclose(distances[0], [0, (0.5 + 0 + 0.5) / 3, (0.75 + 1 + 1 + 0.25) / 6, (3 + 1 + 0 + 1) / 6])


def test_one_query_is_a_dict_or_a_row_and_may_lack_fields():
    frame = pd.DataFrame(TABLE)
    index = wlsh.Index.build(frame, "gower", ids=list("wxyz"))
    assert index.search(frame.iloc[1], 1)[1].tolist() == ["x"]
    assert index.search({"price": 45}, 4)[1].tolist() == ["z", "x", "w", None]
    assert index.search({"price": [45, 0], "brand": "a"}, 1)[1].tolist() == [["z"], ["w"]]
    assert index.search([{"price": 45}, {"brand": "b"}], 1)[1].tolist() == [["z"], ["x"]]
    assert index.search({"brand": "unheard of"}, 2)[0].tolist() == [1, 1]
    assert index.search({"price": None}, 1)[1].tolist() == [None]
    assert index.search_radius({"price": 10}, 0.25, exclude="w")[1][0].tolist() == ["x"]
    assert index.explain({"price": 10, "brand": "b"}, ["w", "x", None])["brand"].tolist()[:2] == [0.5, 0]
    assert index.get("x") == {
        "price": 20,
        "stock": pytest.approx(np.nan, nan_ok=True),
        "brand": "b",
        "new": "False",
        "since": 1577923200,
    }


def test_ranges_stay_until_a_rebuild_and_new_labels_are_learnt(tmp_path):
    index = wlsh.Index.build({"x": [0, 10], "c": [7, 2**60]}, {"x": "l1", "c": "category"})
    assert index.search({"c": [7.0, "7", 2**60, 2**60 + 1]}, 1)[0].ravel().tolist() == [0, 0, 0, 1]
    index = wlsh.Index.build({"x": [0, 10], "c": ["a", "b"]}, "gower")
    index.add({"x": 40, "c": "new"})
    index.save(tmp_path / "index")
    distances, ids = wlsh.Index.load(tmp_path / "index").search({"x": 0, "c": "new"}, 3)
    assert (distances.tolist(), ids.tolist()) == ([0.5, 1, 2], [0, 1, 2])
    index.rebuild()
    assert index.search({"x": 0, "c": "new"}, 3)[0].tolist() == [0.5, 0.5, 0.625]


@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame, pyarrow.table])
def test_columns_of_lists_may_have_gaps(form):
    frame = form({"title": [[1.0, 0.0], None, [0.0, 2.0]], "price": [1, 2, 3], "note": ["x", "y", "z"]})
    index = wlsh.Index.build(frame, {"title": "cosine", "price": "l1"})
    assert index.search(frame, 3, {"price": 0.1})[0][0] == pytest.approx([0, 1.1, 1.2])
    assert index.info()["fields"] == {"title": {"metric": "cosine", "dim": 2}, "price": {"metric": "l1", "dim": 1}}


def test_each_field_keeps_its_type():
    rng = np.random.default_rng(0)
    data = {"f": rng.random((100, 100), "f4"), "u": rng.integers(9, size=(100, 400), dtype="u1"), "x": rng.random(100)}
    data["b"] = rng.random((100, 800)) < 0.5
    index = wlsh.Index.build(data, {"f": "cosine", "u": "l2", "x": "l1", "b": "hamming"})
    assert len(pickle.dumps(index)) < 100 * (400 + 400 + 8 + 100) * 1.1
    assert all(np.array_equal(value, data[name][7]) for name, value in index.get(7).items())


def test_hundreds_of_fields():
    rng = np.random.default_rng(0)
    metrics = {f"f{i}": METRICS[i % len(METRICS)] for i in range(300)}
    data = {name: draw(rng, metric, 400, 2, 0.1) for name, metric in metrics.items()}
    query, weights = {name: values[0] for name, values in data.items()}, dict(zip(metrics, rng.random(300)))
    distances = wlsh.Index.build(data, metrics).search(query, 5, weights)[0]
    np.testing.assert_allclose(distances, np.sort(true_distances(metrics, data, query, weights))[:5])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda index: index.search({"cost": 1}), "no field 'cost'; the fields are 'title', 'price'"),
        (lambda index: index.search({"price": 1}, 1, {"cost": 1}), "no field 'cost'; the fields are 'title', 'price'"),
        (lambda index: index.search(pd.DataFrame({"cost": [1]})), "no field 'cost'"),
        (lambda index: index.search({"price": 1}, 1, {"price": -1}), '"price" has the weight -1'),
        (lambda index: index.search({"price": 1}, 1, {"price": 0, "title": 0}), "all zero"),
        (lambda index: index.search({"title": [1, 2, 3]}), "'title' must have 2 in each row"),
        (lambda index: index.search({"title": [1, np.nan]}), '"title" is only partly missing'),
        (lambda index: index.search({"price": [1, np.inf]}), 'row 1 of the queries, the field "price" holds inf'),
        (lambda index: index.search({"price": "cheap"}), "item 0 is 'cheap'"),
        (lambda index: index.add({"title": np.eye(2), "price": [1]}), '"price" has 1 rows, but "title" has 2'),
        (lambda index: wlsh.Index.build({"a": [1]}, {"a": "l3"}), '"a" has the unknown metric "l3"'),
        (lambda index: wlsh.Index.build({"a": [1], "b": [2]}, {"a": "l1"}), "names none for 'b'"),
        (lambda index: wlsh.Index.build({"a": [2]}, {"a": "hamming"}), "must be 0 or 1"),
        (lambda index: wlsh.Index.build([[np.nan]]), "gower"),
    ],
)
def test_faults_are_named(call, words):
    index = wlsh.Index.build({"title": np.eye(2), "price": [1, 2]}, {"title": "cosine", "price": "l1"})
    with pytest.raises((ValueError, TypeError), match=words):
        call(index)
    assert len(index) == 2


def test_a_frame_with_a_misspelt_column_warns():
    index = wlsh.Index.build(TABLE, "gower")
    with pytest.warns(UserWarning, match="no field is called 'prize'"):
        index.search(pd.DataFrame(TABLE).rename(columns={"price": "prize"}))


def test_a_plain_index_explains_by_column():
    index = wlsh.Index.build(pd.DataFrame({"a": [3], "b": [4]}))
    assert index.explain([0, 0], [0]) == {"a": pytest.approx([1.8]), "b": pytest.approx([3.2])}
