import datetime
import decimal
import json
import os
import pickle
import uuid
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import wlsh
from wlsh import Collection, Field

FIELDS = {"e": Field("cosine", dim=3), "body": "bm25", "price": "l1", "brand": "category", "place": "haversine"}
ITEMS = [
    {"id": "a", "e": [1, 0, 0], "body": "Oak desk", "price": 120, "brand": "Alder", "place": (48.85, 2.35), "doc": 1},
    {"id": "b", "e": [1, 1, 0], "body": "Oak stool", "price": 60, "brand": "Ash", "place": (48.9, 2.4), "doc": 1},
    {"id": "c", "e": [0, 1, 0], "body": "Tin lamp", "price": 30.5, "brand": "Lux", "place": (51.5, -0.1), "doc": 2},
]


@pytest.fixture
def shop(tmp_path):
    shop = Collection.create(tmp_path / "shop.wlsh", FIELDS)
    shop.upsert(ITEMS)
    return shop


def ids(found):
    return "".join(own["id"] if isinstance(own, dict) else own.id for own in found)


def test_values_come_back_with_their_types(shop, tmp_path):
    zone = datetime.timezone(datetime.timedelta(hours=2))
    values = [None, True, -7, 2**200, 0.1, "é\0", b"\xff", (1, "a"), {1, 2}, {"a": [{"b": None}]}, {3: 0.5}, [], {}]
    values += [datetime.date(2024, 2, 29), datetime.datetime(2024, 1, 1, 1, 1, 1, 5, zone), datetime.time(9, 5)]
    values += [datetime.timedelta(-3, 5, 7), decimal.Decimal("1.10"), uuid.UUID(int=7), np.datetime64(10**18 + 1, "ns")]
    record = {"id": "z", "price": datetime.date(2020, 1, 1), "brand": 7} | {
        f"k{at}": own for at, own in enumerate(values)
    }
    shop.upsert([record | {"e": np.float32([0.1, 0.2, 0.3]), "codes": np.int16([[1], [2]])}])
    [back] = Collection.open(tmp_path / "shop.wlsh").get(["z"])
    vector, codes = back.pop("e"), back.pop("codes")
    assert back == record and list(map(type, back.values())) == list(map(type, record.values()))
    assert (vector == np.float32([0.1, 0.2, 0.3])).all() and codes.dtype == np.int16 and codes.tolist() == [[1], [2]]


@pytest.mark.skipif("WLSH_TEST_DATA" not in os.environ, reason="WLSH_TEST_DATA is unset")
def test_public_books_come_back_equal(tmp_path):
    books = json.loads(Path(os.environ["WLSH_TEST_DATA"], "records/books.json").read_text())
    Collection.create(tmp_path / "books", {"title": "bm25", "language": "category"}).upsert(books)
    shelf = Collection.open(tmp_path / "books")
    assert list(shelf.scan()) == books == shelf.get(book["id"] for book in books)
    assert shelf.count({"details.pages": "652"}) == sum(book["details"].get("pages") == "652" for book in books) > 0


@pytest.mark.parametrize(
    "form",
    [
        pd.DataFrame,
        lambda rows: pd.DataFrame(rows).convert_dtypes(dtype_backend="pyarrow").set_index("id"),
        pl.DataFrame,
        pa.Table.from_pylist,
        lambda rows: (pl.DataFrame([row]) for row in rows),
        lambda rows: dd.from_pandas(pd.DataFrame(rows).drop(columns="e"), npartitions=2),
    ],
)
def test_frames_give_the_same_records(form):
    day = datetime.datetime(2024, 1, 2, 3)
    rows = [
        {"id": 1, "e": [0.5, 0.25, 1.0], "body": "oak", "price": 1.5, "seen": day},
        {"id": 2, "e": None, "body": None, "price": None, "seen": None},
    ]
    shop = Collection.create(None, FIELDS)
    shop.upsert(form(rows))
    assert list(shop.scan(select=["body", "price", "seen"])) == [
        {k: v for k, v in row.items() if k != "e"} for row in rows
    ]
    assert all(list(vector) == rows[0]["e"] for record in shop.scan() if (vector := record.get("e")) is not None)


def test_hits_have_what_was_selected_and_no_filler(shop):
    hits = shop.search({"e": [1, 0, 0]}, 10)
    assert (
        ids(hits) == "abc"
        and hits[0].distance == 0
        and hits[0].record == {k: v for k, v in ITEMS[0].items() if k != "e"}
    )
    assert shop.search({"e": [1, 0, 0]}, 1, select=["doc"])[0].record == {"id": "a", "doc": 1}
    assert ids(shop.search({"body": "oak"})) == "ab" and not shop.search({"body": "sofa"})
    assert ids(shop.search({"body": "oak"}, boost={"price": -1})) == "ba"
    assert ids(pickle.loads(pickle.dumps(shop)).search({"price": 0}, filter=["a", "b"], exclude="b")) == "a"
    assert shop.fields == {name: own if isinstance(own, Field) else Field(own) for name, own in FIELDS.items()}


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"$not": {"brand": "Ash", "price": 60}}, "ac"),
        ({"brand": {"$prefix": "A", "$not": {"$eq": "Ash"}}}, "a"),
        ({"body": {"$match": "STOOL oak"}}, "b"),
        ({"body": {"$match": "oak sofa"}}, ""),
        ({"place": {"$within": {"of": {"lon": 2.35, "lat": 48.85}, "distance": 25}}}, "ab"),
        ({"e": {"$within": {"of": np.array([0, 1, 0]), "distance": 0.3}}}, "bc"),
    ],
)
def test_the_new_conditions_hold_for_an_index_too(shop, where, expected):
    metrics = FIELDS | {"place": Field("haversine", half=1)}
    index = wlsh.Index.build(pd.DataFrame(ITEMS), metrics, ids=list("abc"))
    assert (
        "".join(sorted(filter(None, index.search({"price": 0}, 3, where=where)[1])))
        == expected
        == ids(shop.scan(where))
    )


def test_gaps_cost_their_rules_even_if_records_come_one_by_one():
    shop = Collection.create(None, {"body": "bm25", "tags": "tags", "day": Field("l1", half=5), "x": "l1"})
    shop.upsert({"id": id} for id in range(100))
    for id, x in enumerate([10, 14]):
        shop.update({"id": id, "x": x, "body": "oak", "tags": ["a"], "day": 0})
    parts = shop.explain({"body": "oak", "tags": ["a"], "day": 0, "x": 10}, [7])
    assert {name: part[0] for name, part in parts.items()} == {"body": 0, "tags": 1, "day": 1, "x": 4}


def test_a_transaction_is_whole_or_absent(shop, tmp_path):
    other = Collection.open(tmp_path / "shop.wlsh")
    with pytest.raises(ZeroDivisionError), shop.transaction():
        assert shop.delete(where={"doc": 1}) == 2
        shop.add_field("doc", "category")
        assert (len(shop), len(other)) == (1, 3)
        with pytest.raises(RuntimeError, match="would wait for ever"):
            other.delete("c")
        raise ZeroDivisionError
    with shop.transaction():
        shop.delete("a")
        with pytest.raises(ValueError, match="row 0 is record 8192"):
            shop.upsert({"id": str(n), "price": n if n < 8192 else "dear"} for n in range(8193))
    assert ids(other.scan()) == "bc" and "doc" not in other.fields


def test_compacting_leaves_no_trace(shop, tmp_path):
    shop.upsert({"id": str(n), "body": "filler", "price": n} for n in range(2000))
    shop.upsert({"id": "hidden-id", "body": "hiddenword", "brand": "hiddenbrand", "price": 987654.25, "x": "hiddenkey"})
    shop.delete("hidden-id")
    assert b"hidden" in (tmp_path / "shop.wlsh").read_bytes()
    shop.compact()
    stored = (tmp_path / "shop.wlsh").read_bytes()
    assert b"hidden" not in stored and b"987654" not in stored and len(shop) == 2003


def test_mistakes_are_named(shop, tmp_path):
    loop = []
    loop.append(loop)
    for error, words, call in [
        (TypeError, 'in record 1, a record must have an "id"', lambda: shop.upsert([ITEMS[0], {"price": 1}])),
        (
            TypeError,
            "in record 0, under 'x', a value of the type object",
            lambda: shop.upsert({"id": "a", "x": object()}),
        ),
        (ValueError, "at most 100 deep", lambda: shop.upsert({"id": "a", "x": loop})),
        (TypeError, "are text, but 7", lambda: shop.upsert({"id": 7})),
        (KeyError, "no record with id 'z'", lambda: shop.update({"id": "z"})),
        (ValueError, "needs a vector of 3, but row 0 has a vector of 2", lambda: shop.update({"id": "a", "e": [1, 2]})),
        (ValueError, "in the record 'a'.*needs a vector of 4", lambda: shop.add_field("doc", Field("l2", dim=4))),
        (ValueError, "is there already", lambda: shop.add_field("Price", "l1")),
        (ValueError, "dim=384", lambda: shop.add_field("image", "cosine")),
        (ValueError, "no cursor", lambda: shop.search({"price": 0}, after=shop.search({"price": 0}).cursor[:-2])),
        (ValueError, "there is no field 'doc'", lambda: shop.search({"doc": 1})),
        (TypeError, "either ids or where", shop.delete),
        (FileExistsError, "exists", lambda: Collection.create(tmp_path / "shop.wlsh", {})),
        (ValueError, "only a collection", lambda: wlsh.Index.load(tmp_path / "shop.wlsh").update({"price": 1}, ["a"])),
    ]:
        with pytest.raises(error, match=words):
            call()
    with pytest.warns(UserWarning, match="no record has the key 'dco'"):
        assert shop.count({"dco": 1}) == 0
    assert shop.get(["a"], select=["price"]) == [{"id": "a", "price": 120}]


@pytest.fixture(scope="module")
def chunks():
    """Documents of up to 20 similar chunks, in a base, a settled segment and fresh points, with some deleted."""
    rng = np.random.default_rng(0)
    docs = np.repeat(np.arange(1200), rng.integers(1, 21, 1200))
    topics = rng.normal(size=(1200, 8)) @ rng.normal(size=(8, 32))
    vectors = (topics[docs] + 0.5 * rng.normal(size=(len(docs), 32))).astype("f4")
    shop = Collection.create(None, {"price": "l1", "e": Field("l2", dim=32)})
    records = [{"id": id, "e": vectors[id], "doc": int(doc), "price": id % 7} for id, doc in enumerate(docs)]
    for part in records[:10_000], records[10_000:-50], records[-50:]:
        shop.upsert(part)
    shop.delete(range(0, len(docs), 100))
    return shop, topics[:200] + rng.normal(size=(200, 32))


def recall(shop, queries, pages=1, **options):
    found = 0
    for query in queries:
        hits, after = [], None
        for _ in range(pages):
            hits += (page := shop.search({"e": query}, after=after, select=[], **options))
            after = page.cursor
        truth = shop.search({"e": query}, 10 * pages, exact=True, select=[], **options)
        assert len({hit.id for hit in hits}) == len(truth)
        found += len({hit.id for hit in hits} & {hit.id for hit in truth})
    return found / len(queries) / 10 / pages


# The mean of 200 recalls has a standard error of under 0.006, so a sound index fails for under one seed in a million.
@pytest.mark.parametrize(
    "options",
    [
        {"group_by": "doc"},
        {"group_by": "doc", "per_group": 3, "pages": 2},
        {"pages": 3},
        {"where": {"doc": {"$lt": 100}}},
    ],
)
def test_groups_pages_and_stored_keys_have_the_recall(chunks, options):
    assert recall(*chunks, **options) > 0.92


def test_fields_come_and_go_without_a_build(chunks):
    shop, queries = chunks

    def served():
        stats = []
        return [[hit.id for hit in shop.search({"e": query}, stats=stats)] for query in queries[:20]], stats

    before = served()
    assert before[1][0].route == "estimated"
    shop.add_field("doc", "category")
    shop.drop_field("price")
    assert served() == before and recall(shop, queries, group_by="doc") > 0.92
    shop.calibrate([{"e": query} for query in queries])
    assert recall(shop, queries) > 0.92 and shop.count(by="price") == shop.count({"id": {"$gte": 0}}, by="price")


def test_weights_are_learnt():
    shop = Collection.create(None, {"x": "l1", "noise": "l1"})
    shop.upsert({"id": f"n{n}", "x": n, "noise": n * 37 % 300} for n in range(300))
    queries = [{"x": 3 * n, "noise": n * 11 % 300} for n in range(100)]
    fit = shop.fit_weights(queries, [f"n{3 * n}" for n in range(100)])
    assert list(fit.weights) == ["x", "noise"] and shop.search(queries[9], 1, fit.weights)[0].id == "n27"


def test_the_command_reads_and_writes_a_collection(shop, command, tmp_path):
    (tmp_path / "q.csv").write_text("price,brand\n0,\n")
    lines = command("query", "shop.wlsh", "q.csv", "--group-by", "doc", "--select", "body,place").stdout.splitlines()
    assert lines == [
        "query,rank,id,distance,body,place",
        '0,1,c,30.5,Tin lamp,"[51.5,-0.1]"',
        '0,2,b,60.0,Oak stool,"[48.9,2.4]"',
    ]
    hit = json.loads(command("query", "shop.wlsh", "q.csv", "-k", 1, "--json", "--explain").stdout)
    assert (hit["id"], hit["part_price"], hit["record"]["brand"]) == ("c", 30.5, "Lux") and "$" not in str(hit)

    (tmp_path / "new.csv").write_text("id,price,body,note,seen\nd,5,NA,=1+1,2024-01-02\n")
    command("add", "shop.wlsh", "new.csv")
    assert "is in use" in command("add", "shop.wlsh", "new.csv", succeeds=False).stderr
    pl.DataFrame({"id": ["d"], "e": [[0.0, 0.0, 1.0]], "doc": [2], "tags": [["x"]]}).write_parquet(
        tmp_path / "more.parquet"
    )
    command("update", "shop.wlsh", "more.parquet", "--id-column", "id")
    expected = {
        "id": "d",
        "price": 5,
        "body": "NA",
        "note": "=1+1",
        "seen": "2024-01-02T00:00:00",
        "doc": 2,
        "tags": ["x"],
    }
    assert json.loads(command("get", "shop.wlsh", "d").stdout) == expected | {"e": [0, 0, 1]}
    assert command("count", "shop.wlsh", "--by", "note").stdout == "note,count\n'=1+1,1\n"
    assert command("count", "shop.wlsh", "--where", '{"brand": {"$prefix": "A"}}').stdout == "2\n"
    assert "removed 2 points" in command("remove", "shop.wlsh", "--where", "doc>1").stderr
    assert command("get", "shop.wlsh", "--select", "id").stdout == '{"id":"a"}\n{"id":"b"}\n' and len(shop) == 2


def test_the_command_keeps_the_null_members_of_a_struct(shop, command, tmp_path):
    metas = [{"page": None, "source": "web"}, {"page": 3, "source": None}, None]
    pl.DataFrame({"id": ["x", "y", "z"], "meta": metas}).write_parquet(tmp_path / "nested.parquet")
    command("add", "shop.wlsh", "nested.parquet")
    assert [record["meta"] for record in shop.get(["x", "y", "z"])] == metas
