"""A Python function as the distance of a field."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import wlsh


def unshared(query, values):
    return [len(set(query) ^ set(value)) for value in values]


def custom(distance=unshared, **options):
    return wlsh.Field("custom", distance=distance, **options)


def records(count, seed=0):
    random = np.random.default_rng(seed)
    centres = np.random.default_rng(9).normal(size=(30, 24))
    vectors = centres[random.integers(30, size=count)] + 0.5 * random.normal(size=(count, 24))
    names = ["".join(random.choice(list("abcdefghijkl"), random.integers(1, 9))) for _ in range(count)]
    return [{"id": id, "vector": vectors[id], "name": names[id], "price": id % 100} for id in range(count)]


def shop_of(rows, field, path=None):
    shop = wlsh.Collection.create(path, {"vector": wlsh.Field("sqeuclidean", dim=24), "name": field, "price": "l1"})
    shop.upsert(rows)
    return shop


def wish(row):
    return {"vector": row["vector"], "name": row["name"]}


@pytest.mark.parametrize("weight", [0.05, 2, 100])
def test_exact_answers_are_those_of_a_plain_scan(weight):
    rows, asked = records(3000), []
    shop = shop_of(rows, custom(lambda query, values: asked.extend(values) or unshared(query, values)))
    assert not asked
    for row in records(5, seed=1):
        cheap = [own for own in rows if own["price"] < 40]
        costs = np.array([np.sum((own["vector"] - row["vector"]) ** 2) for own in cheap])
        costs += weight * np.array(unshared(row["name"], [own["name"] for own in cheap]))
        hits = shop.search(wish(row), 8, {"name": weight}, where={"price": {"$lt": 40}}, exact=True)
        assert [hit.id for hit in hits] == [cheap[at]["id"] for at in np.argsort(costs)[:8]]
        assert [hit.distance for hit in hits] == pytest.approx(np.sort(costs)[:8])
    assert len(asked) <= 5 * (40 if weight < 1 else len(cheap))
    parts = shop.explain(wish(row), hits, {"name": weight})
    assert (parts["name"] + parts["vector"]).ravel() == pytest.approx([hit.distance for hit in hits])


@pytest.mark.parametrize(
    "value",
    [
        "é",
        3,
        2.5,
        [1, "a"],
        (1, 2),
        {1, 2},
        {"a": [1]},
        b"\0",
        np.eye(2, dtype="f4"),
        np.ones((0, 3)),
        np.ones(3),
        "",
        [],
    ],
)
def test_the_function_gets_values_as_they_came(value):
    seen = []
    shop = wlsh.Collection.create(None, {"own": custom(lambda query, values: seen.append((query, *values)) or [1])})
    shop.upsert([{"id": 1, "own": value}])
    hits = shop.search({"own": value})
    assert shop.explain({"own": value}, hits)["own"].ravel().tolist() == [1]
    for own in [*seen[0], *seen[1], hits[0].record["own"]]:
        assert type(own) is type(value) and repr(own) == repr(value)


def test_a_query_need_not_be_like_the_values():
    shop = wlsh.Collection.create(None, {"span": custom(lambda at, spans: (abs(at - own["mid"]) for own in spans))})
    shop.upsert([{"id": id, "span": {"mid": id}} for id in range(200)])
    assert [hit.id for hit in shop.search({"span": 7.25}, 2)] == [7, 8]


class Broken(Exception):
    pass


def test_an_exception_reaches_the_caller_and_harms_nothing(tmp_path):
    error, calls = None, []

    def distance(query, values):
        calls.append(query)
        if error:
            raise error
        return unshared(query, values)

    rows = records(400)
    shop = shop_of(rows, custom(distance), tmp_path / "shop")
    index = wlsh.Index.build({"name": [own["name"] for own in rows]}, {"name": custom(distance)})
    before = list(shop.search(wish(rows[0])))
    for error in Broken("no"), KeyboardInterrupt():
        for call in [
            lambda: shop.search(wish(rows[0])),
            lambda: shop.search(wish(rows[0]), weight_convention="relative"),
            lambda: shop.explain(wish(rows[0]), [1]),
            lambda: shop.delete(where={"name": {"$within": {"of": "ab", "distance": 1}}}),
            lambda: shop.upsert([{"id": 0, "price": 1}]),
            lambda: shop.fit_weights([wish(own) for own in rows[:9]], list(range(1, 10))),
            lambda: index.search({"name": "ab"}),
            lambda: index.search({"name": ["ab", "c"]}, threads=1),
        ]:
            calls.clear()
            with pytest.raises(type(error)) as caught:
                call()
            assert caught.value is error and len(calls) == 1
    error = None
    for own in shop, wlsh.Collection.open(tmp_path / "shop", distances={"name": distance}):
        assert list(own.search(wish(rows[0]))) == before and len(own) == 400


@pytest.mark.parametrize(
    ("distance", "message"),
    [
        (lambda _, values: [np.nan] * len(values), 'gave NaN for the value "'),
        (lambda _, values: np.zeros(len(values)), "gave 0.0 for the value .* `least` is 1.0"),
        (lambda _, values: [1] * (len(values) + 1), "a list of 4 for one of 3"),
        (lambda _, values: 1.0, "a number for each, but returned 1.0"),
        (lambda _, values: [None] * len(values), "a number for each"),
        (lambda _, values: dict.fromkeys(range(1, 4)), "a number for each"),
        (lambda _, values: np.ones((len(values), 2)), "a number for each"),
    ],
)
def test_a_wrong_result_is_an_error(distance, message):
    with pytest.raises(ValueError, match=f'the field "name" failed: .*{message}'):
        shop_of(records(3), custom(distance, least=1)).search({"name": "ab"})


def test_a_series_of_distances_and_a_gap_among_values_that_are_out_of_reach():
    shop = wlsh.Collection.create(None, {"own": custom(lambda own, all: pd.Series(all).map({own: 0}).fillna(np.inf))})
    shop.upsert([{"id": 1, "own": "a"}, {"id": 2, "own": "b"}, {"id": 3}])
    assert [hit.id for hit in shop.search({"own": "b"})] == [2, 3]


def test_a_function_that_writes_during_a_write_is_refused():
    shop = shop_of(records(9), custom(lambda query, values: shop.delete([1])))
    with pytest.raises(RuntimeError, match="must not write"):
        shop.upsert([{"id": 9}])
    assert len(shop) == 9


def negated(query, values):
    return [-len(set(query) & set(value)) for value in values]


@pytest.mark.parametrize("least", [-12, -np.inf])
def test_a_file_asks_only_for_the_distances_that_it_lacks(tmp_path, least):
    rows, path = records(300), tmp_path / "shop"
    shop = shop_of(rows, custom(negated, least=least, missing=0), path)
    shop.add_field("alias", custom())
    for opened in wlsh.Collection.open, wlsh.Index.load:
        with pytest.raises(ValueError, match=r"pass distances=\{'alias': \.\.\.\}"):
            opened(path, distances={"name": negated})
    opened = wlsh.Collection.open(path, distances={"name": negated, "alias": unshared})
    assert opened.fields["name"] == custom(negated, least=least, missing=0)
    shop.drop_field("alias")
    for own in opened, pickle.loads(pickle.dumps(shop)):
        assert list(own.search(wish(rows[0]))) == list(shop.search(wish(rows[0])))
    assert shop.count(where={"name": rows[0]["name"]}) == sum(own["name"] == rows[0]["name"] for own in rows)


def length_gap(query, values):
    return [abs(sum(query) - sum(value)) for value in values]


@pytest.mark.parametrize("table", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_an_index_takes_a_column_of_sequences(table, tmp_path):
    data = {"tune": [[1.0, 2.0], None, [5.0], [0.5, 0.5, 9.0]], "year": [1.0, 2.0, 3.0, 4.0]}
    index = wlsh.Index.build(table(data), {"tune": custom(length_gap, missing="exclude"), "year": "l1"})
    index.add({"tune": [[4.0]], "year": [9.0]})
    index.save(tmp_path / "index")
    loaded = wlsh.Index.load(tmp_path / "index", distances={"tune": length_gap})
    for own in index, loaded, pickle.loads(pickle.dumps(loaded)):
        assert own.search({"tune": [[3.0], [9.0]]}, 2)[1].tolist() == [[0, 4], [3, 2]]
        assert own.search({"tune": (4.5, 0.5)}, 1)[1].tolist() == [2]
        assert own.get(3)["tune"] == [0.5, 0.5, 9.0] and own.get(1)["tune"] is None

    shop = wlsh.Collection.create(None, {"tune": custom(length_gap)})
    frame = table(data | {"id": [0, 1, 2, 3]})
    shop.upsert(pd.DataFrame(frame) if table is dict else frame)
    assert shop.search({"tune": [9.0]}, 1)[0].id == 3


def test_definitions_that_make_no_sense():
    with pytest.raises(TypeError, match="needs a function"):
        wlsh.Field("custom")
    with pytest.raises(ValueError, match="only the metric 'custom'"):
        wlsh.Field("l2", distance=unshared)
    with pytest.raises(ValueError, match="least must be a number"):
        custom(least=np.nan)
    for field, message in ("custom", "needs a distance"), (wlsh.Field("l1", least=0), "only a custom field"):
        with pytest.raises(ValueError, match=message):
            wlsh.Collection.create(None, {"name": field})
    with pytest.raises(TypeError, match="distances must be a dict"):
        wlsh.Collection.open("shop", distances=unshared)
