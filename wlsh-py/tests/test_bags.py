"""Words, tags and sparse rows, against bm25s and NumPy."""

import pickle

import bm25s
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from wlsh.dask import ShardedIndex

import wlsh

METRIC = {"title": "cosine", "text": "bm25", "tags": "tags", "terms": "sparse", "price": "l1"}
WEIGHTS = [[1, 0.005, 0, 0, 0], [1, 0.1, 0.3, 0.05, 0.01], [0.1, 1, 0, 0, 0], [1, 0, 2, 0, 0], [0, 1, 1, 1, 1]]
WEIGHTS += [*np.eye(5)]


def items(rng, count, length=12):
    """Words are as skewed as those of a language, one is in every text that has any, and some texts are empty."""
    words = [
        ["all", *(f"w{word}" for word in rng.zipf(1.3, size) % 3000)][:size] for size in rng.poisson(length, count)
    ]
    words[::97] = [[] for _ in words[::97]]
    terms = [{int(index) * 99_991: rng.normal(1) for index in rng.zipf(1.5, 6) % 500} for _ in range(count)]
    return {
        "title": rng.standard_normal((count, 5)) @ np.random.default_rng(0).standard_normal((5, 40)),
        "text": words,
        "tags": [sorted({f"t{tag}" for tag in rng.zipf(1.5, size) % 60}) for size in rng.integers(0, 5, count)],
        "terms": terms,
        "price": rng.uniform(0, 10, count),
    }


def bm25(queries, texts):
    reference = bm25s.BM25(method="lucene", k1=1.2, b=0.75, dtype="float64")
    reference.index(texts, show_progress=False)
    known = [[word for word in query if word in reference.vocab_dict] for query in queries]
    return np.array([reference.get_scores(query) if query else np.zeros(len(texts)) for query in known])


def parts(queries, rows):
    def unit(vectors):
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def jaccard(a, b):
        return 1 - len(a & b) / len(a | b) if a | b else 0

    return np.array(
        [
            1 - unit(queries["title"]) @ unit(rows["title"]).T,
            -bm25(queries["text"], rows["text"]),
            [[jaccard(set(a), set(b)) for b in rows["tags"]] for a in queries["tags"]],
            [[-sum(a[i] * b[i] for i in a.keys() & b.keys()) for b in rows["terms"]] for a in queries["terms"]],
            abs(queries["price"][:, None] - rows["price"]),
        ]
    )


def taken(rows, places):
    return {name: own[places] if hasattr(own, "shape") else [own[at] for at in places] for name, own in rows.items()}


def assert_agrees(index, queries, rows, ids):
    each = parts(queries, rows)
    for weights in WEIGHTS:
        costs = np.tensordot(weights, each, 1)
        distances, found = index.search(queries, 10, weights, exact=True)
        np.testing.assert_allclose(distances, np.sort(costs)[:, :10], atol=1e-9)
        np.testing.assert_allclose(distances, np.take_along_axis(costs, np.searchsorted(ids, found), 1), atol=1e-9)
        # Of 300 neighbours that are each found with a chance of 0.95, under 258 are found once in a billion runs.
        assert np.mean(index.search(queries, 10, weights)[0] <= distances[:, -1:] + 1e-9) >= 0.86


def queries_for(rng):
    queries = items(rng, 30, 4)
    queries["text"][1:4] = [["unknown"], ["all", "all", "unknown"], [f"w{word}" for word in range(3000)]]
    queries["tags"][1:3] = [["new", "newer", "t1"], []]
    return queries


@pytest.mark.parametrize("count", [100, 5000])
def test_answers_agree_after_every_kind_of_update(count, tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / "index"
    rows, queries, ids = items(rng, 2 * count), queries_for(rng), np.arange(count)
    rows["text"][5] = [f"w{word}" for word in rng.integers(0, 3000, 200_000)]
    index = wlsh.Index.build(taken(rows, ids), METRIC)
    index.save(path)
    assert_agrees(index, queries, taken(rows, ids), ids)

    # The long text goes, which moves the mean length a long way.
    index.remove([5, 5, 6])
    index.add(taken(rows, np.arange(count, count + 150)[:count]))
    ids = np.delete(np.arange(count + min(150, count)), [5, 6])
    rows["text"][7], rows["tags"][8], rows["terms"][9] = ["w1"] * 400_000, ["new"], {}
    index.update({"text": [rows["text"][7]]}, [7])
    index.update({"terms": [rows["terms"][8], {}], "tags": [["new"], rows["tags"][9]]}, [8, 9])
    index.upsert(taken(rows, [10]), [10])
    index.save(path)
    for each in [index, wlsh.Index.load(path), pickle.loads(pickle.dumps(index))]:
        assert_agrees(each, queries, taken(rows, ids), ids)
    index.rebuild()
    assert_agrees(pickle.loads(pickle.dumps(index)), queries, taken(rows, ids), ids)


@pytest.mark.parametrize("names", [["text"], ["tags", "price"], ["text", "terms", "price"]])
def test_without_embeddings_few_points_are_measured(names):
    rng = np.random.default_rng(2)
    rows, queries, stats = items(rng, 5000), items(rng, 20), []
    index = wlsh.Index.build({name: rows[name] for name in names}, {name: METRIC[name] for name in names})
    costs = sum(part for name, part in zip(METRIC, parts(queries, rows), strict=True) if name in names)
    distances, _ = index.search({name: queries[name] for name in names}, 10, stats=stats)
    np.testing.assert_allclose(distances, np.sort(costs)[:, :10], atol=1e-9)
    assert {each.route for each in stats} == {"exact"}
    assert np.median([each.verified for each in stats]) < 500


@pytest.mark.parametrize("missing", ["rescale", "exclude", -1.0])
def test_gaps_conditions_and_radii(missing):
    rng = np.random.default_rng(3)
    rows, queries = items(rng, 2000), items(rng, 10)
    each, present = parts(queries, rows), np.arange(2000) % 7 > 0
    each[1][:, present] = -bm25(queries["text"], taken(rows, np.flatnonzero(present))["text"])
    rows["text"] = [text if has else None for text, has in zip(rows["text"], present, strict=True)]
    index = wlsh.Index.build(rows, METRIC | {"text": wlsh.Field("bm25", missing=missing)})
    rest = each.sum(0) - each[1]
    costs = np.where(present, each.sum(0), {"rescale": rest * 5 / 4, "exclude": np.inf, -1.0: rest - 1}[missing])
    for where, passes in [
        ({"tags": "t2"}, lambda tags: "t2" in tags),
        ({"tags": {"$in": ["t9", "t11", "none"]}}, lambda tags: bool({"t9", "t11"} & set(tags))),
        ({"tags": {"$nin": ["t1"], "$eq": "t3"}}, lambda tags: "t1" not in tags and "t3" in tags),
    ]:
        allowed = np.where([*map(passes, rows["tags"])], costs, np.inf)
        np.testing.assert_allclose(index.search(queries, 5, where=where, exact=True)[0], np.sort(allowed)[:, :5])
    assert [*map(len, index.search_radius(queries, 0.5)[1])] == [*(costs <= 0.5).sum(1)]
    distances, ids = index.search(queries, 5)
    np.testing.assert_allclose(sum(index.explain(queries, ids).values()), distances)


SHOP = {
    "text": ["Red oak TABLE, oak legs", "", None, "café table"],
    "tags": [["oak", "red"], [], None, ["steel"]],
    "terms": [{"indices": [3, 70000], "values": [0.5, 2.0]}, {"indices": [], "values": []}, None, None],
}
BAGS = {name: METRIC[name] for name in SHOP}


def test_every_route_stores_the_same(tmp_path, command, threads):
    frame = pd.DataFrame(SHOP)
    frame.to_parquet(tmp_path / "pandas.parquet")
    pl.DataFrame(SHOP).write_parquet(tmp_path / "polars.parquet")
    frame.assign(terms=[{3: 0.5, 70000: 2}, {}, None, None], text=frame["text"].replace("", "?")).to_csv(
        tmp_path / "t.csv"
    )
    built = [wlsh.Index.build(data, BAGS) for data in [SHOP, frame, pl.DataFrame(SHOP), pl.DataFrame(SHOP).to_arrow()]]
    built.append(wlsh.Index.build(pd.read_parquet(tmp_path / "pandas.parquet"), BAGS))
    for name in ["pandas.parquet", "polars.parquet", "t.csv"]:
        command("build", name, "-o", "i", *(f"--field={field}={metric}" for field, metric in BAGS.items()))
        built.append(wlsh.Index.load(tmp_path / "i", mmap=False))
    stored = {
        "text": [{"red": 1, "oak": 2, "table": 1, "legs": 1}, {}, None, {"café": 1, "table": 1}],
        "tags": SHOP["tags"],
        "terms": [{3: 0.5, 70000: 2}, {}, None, None],
    }
    query = {"text": "CAFE\u0301 oak?", "tags": ["red", "blue"], "terms": {3: 2}}
    expected = built[0].search(query, 3)
    for index in [*built, wlsh.Index.build(built[0].get_many(range(4)), BAGS)]:
        assert {name: list(own) for name, own in index.get_many(range(4)).items()} == stored
    for name in ["pandas.parquet", "polars.parquet"]:
        built.append(ShardedIndex.from_parquet(tmp_path / name, BAGS, client=threads))
    for index in built:
        np.testing.assert_allclose(index.search(query, 3), expected)
    (tmp_path / "q.csv").write_text("text,tags,terms\nCAFÉ oak?,red|blue,3:2\n")
    lines = command("query", "i", "q.csv", "--where", "tags in steel,wood").stdout.splitlines()
    assert [line.split(",")[2] for line in lines[1:]] == ["3"]


def test_one_point_is_told_from_a_batch():
    matrix = sparse.random_array((50, 1 << 30), density=1e-8, format="csr", rng=0)
    tokens = [["The", f"w{row}"] for row in range(50)]
    index = wlsh.Index.build({"text": tokens, "terms": matrix, "tags": [[row, 99] for row in range(50)]}, BAGS)
    for query in [{"text": ["w7", "The"]}, {"text": "W7"}, {"tags": [7, 99]}, {"tags": "7"}, {"terms": matrix[7]}]:
        assert index.search(query, 1)[1].tolist() == [7]
    for batch in [{"text": ["w7 x", "w8"]}, {"tags": [[7], {8}]}, {"terms": matrix[7:9]}, {"tags": pd.Series([7, 8])}]:
        assert index.search(batch, 1)[1].tolist() == [[7], [8]]


def test_shards_share_their_statistics(threads):
    rng = np.random.default_rng(4)
    texts = sorted((" ".join(words) for words in items(rng, 900)["text"]), key=len)
    queries = items(rng, 10)["text"]
    frame = dd.from_pandas(pd.DataFrame({"text": texts}), npartitions=3)
    for data in [frame, {"text": [text.split() for text in texts]}]:
        distances, _ = ShardedIndex.build(data, {"text": "bm25"}, shards=3, client=threads).search(
            {"text": queries}, 10
        )
        np.testing.assert_allclose(distances, np.sort(-bm25(queries, [text.split() for text in texts]))[:, :10])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda index: index.add({"terms": [{}, {-1: 2}]}), "index -1, which is no whole number.* row 1"),
        (lambda index: index.add({"terms": [{1: np.inf}]}), "holds inf at 1"),
        (lambda index: index.add({"terms": ["text"]}), "must be a dict of index to value"),
        (lambda index: index.add({"terms": [{"oak": 1}]}), "must go by indices, but have 'oak'"),
        (lambda index: wlsh.Index.build(["a b"], "bm25"), "give the data as a dict"),
        (
            lambda index: index.add({"terms": [{"indices": [1, None], "values": [1, 2]}]}),
            "missing value inside a list, in row 0",
        ),
        (lambda index: index.add(pd.DataFrame({"tags": ["['a']"]})), "where a list was probably meant"),
        (lambda index: index.add({"text": ["a", ["b"]]}), "all texts or all lists"),
        (lambda index: index.add({"text": [{"a": -1}]}), "counts a word or tag -1 times"),
        (lambda index: index.search({"text": "a"}, where={"text": "a"}), "takes only \\$exists"),
        (lambda index: index.search({"text": "a"}, where={"tags": {"$lt": "a"}}), "no order"),
        (lambda index: index.search({"text": "a"}, boost={"tags": 1}), "not one number"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(call, words):
    index = wlsh.Index.build(SHOP, BAGS)
    before = index.search({"text": "oak"}, 4)
    with pytest.raises((ValueError, TypeError), match=words):
        call(index)
    np.testing.assert_array_equal(index.search({"text": "oak"}, 4), before)
