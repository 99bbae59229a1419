"""A collection beside plain Python, under random writes, kills and other processes."""

import collections
import contextlib
import random
import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest

from wlsh import Collection, Field

OPTIONAL = {"doc": "category", "n": "l1", "tags": "tags", "body": "bm25", "more.depth": "l1", "v": Field("l2", dim=16)}
CONDITIONS = [
    ({}, lambda record: True),
    ({"doc": {"$in": ["d1", "d2"]}}, lambda record: record.get("doc") in ("d1", "d2")),
    ({"n": {"$not": {"$lt": 5}}}, lambda record: record.get("n") is None or record["n"] >= 5),
    (
        {"tags": "b", "doc": {"$prefix": "d1"}},
        lambda own: "b" in own.get("tags", []) and own.get("doc", "")[:2] == "d1",
    ),
    ({"body": {"$match": "oak tin"}}, lambda record: {"oak", "tin"} <= set(record.get("body", "").split())),
    ({"more.depth": {"$gte": 8}}, lambda record: record.get("more", {}).get("depth", 0) >= 8),
]


def values(rng, dim):
    own = {
        "doc": f"d{rng.randrange(30)}",
        "n": rng.choice([None, *range(10)]),
        "tags": rng.sample("abcd", rng.randrange(3)),
        "body": " ".join(rng.choices(["oak", "tin", "elm", f"w{rng.randrange(999)}"], k=3)),
        "more": {"depth": rng.randrange(10)},
        "v": [float(rng.randrange(9)) for _ in range(16)],
    }
    return {key: value for key, value in own.items() if rng.random() < 0.8} | {"e": [rng.random() for _ in range(dim)]}


def write(shop, model, rng, name, dim):
    some = rng.sample(sorted(model), min(len(model), rng.randrange(1, 9)))
    match rng.choice(["upsert"] * 5 + ["update", "update", "delete", "where", "field", "field", "compact"]):
        case "upsert":
            records = [{"id": name(rng.randrange(3000))} | values(rng, dim) for _ in range(rng.choice([1, 5, 300]))]
            shop.upsert(records)
            model |= {record["id"]: record for record in records}
        case "update":
            changes = [{"id": id} | dict(rng.sample(sorted(values(rng, dim).items()), 1)) for id in some * 2]
            shop.update(changes)
            for change in changes:
                model[change["id"]] = model[change["id"]] | change
        case "delete":
            assert shop.delete([*some, name(9999)]) == len([model.pop(id) for id in some])
        case "where":
            where, passes = rng.choice(CONDITIONS[1:])
            assert shop.delete(where=where) == len([model.pop(id) for id in list(model) if passes(model[id])])
        case "field":
            key = rng.choice(list(OPTIONAL))
            shop.drop_field(key) if key in shop.fields else shop.add_field(key, OPTIONAL[key])
        case "compact":
            shop.compact()


def check(shop, model, rng, dim):
    where, passes = rng.choice(CONDITIONS)
    passing = {id: record for id, record in model.items() if passes(record)}
    listed = (
        {key: list(own) if key in ("e", "v") else own for key, own in record.items()} for record in shop.scan(where)
    )
    assert {record["id"]: record for record in listed} == passing
    assert (len(shop), shop.count(where)) == (len(model), len(passing))
    assert shop.count(where, by="tags") == collections.Counter(
        tag for own in passing.values() for tag in own.get("tags", [])
    )

    query, (key, most) = [rng.random() for _ in range(dim)], rng.choice([(None, 1), ("doc", 1), ("n", 2)])
    expected, taken = [], collections.Counter()
    for record in sorted(passing.values(), key=lambda record: np.linalg.norm(np.subtract(record["e"], query))):
        taken[record.get(key)] += 1
        expected += [record["id"]] if record.get(key) is None or taken[record[key]] <= most else []
    found, after = [], None
    for _ in range(3):
        hits = shop.search({"e": query}, 7, where=where, group_by=key, per_group=most, after=after, exact=True)
        found, after = found + [hit.id for hit in hits], hits.cursor
    assert found == expected[:21]


@pytest.mark.filterwarnings("ignore:no record has the key")
@pytest.mark.parametrize(("seed", "name", "dim"), [(0, int, 3), (1, str, 24), (2, int, 24)])
def test_random_writes_agree_with_plain_python(tmp_path, seed, name, dim):
    rng, path, model = random.Random(seed), tmp_path / "shop", {}
    shops = [Collection.create(path, {"e": Field("l2", dim=dim), "body": "bm25"}), Collection.open(path)]
    for _ in range(60):
        shop, draft = rng.choice(shops), dict(model)
        with contextlib.suppress(ZeroDivisionError), shop.transaction():
            for _ in range(rng.choice([1, 1, 3])):
                write(shop, draft, rng, name, dim)
            check(shop, draft, rng, dim)
            if rng.random() < 0.15:
                raise ZeroDivisionError
            model = draft
        check(rng.choice(shops), model, rng, dim)
        # The statistics of a handle that has followed the file are those of one that opens it.
        if "body" in shop.fields:
            scores = [
                [hit.distance for hit in own.search({"body": "oak elm"})] for own in [*shops, Collection.open(path)]
            ]
            assert scores[0] == pytest.approx(scores[2]) and scores[1] == pytest.approx(scores[2])
        if rng.random() < 0.1:
            shops[0] = Collection.open(path)


def start(path, code, *arguments):
    code = "import sys, wlsh\nshop = wlsh.Collection.open(sys.argv[1])\n" + textwrap.dedent(code)
    return subprocess.Popen([sys.executable, "-c", code, path, *map(str, arguments)], stdout=subprocess.PIPE, text=True)


# Replaces the 20 chunks of a document by those of its next version, and counts that in the same transaction.
WRITER = """
    for _ in range(int(sys.argv[2])):
        with shop.transaction():
            version = shop.get(["tally"])[0]["version"] + 1
            doc = version % 5
            shop.delete(where={"doc": doc})
            shop.upsert({"id": f"{version}/{n}", "doc": doc, "x": n, "version": version, "body": f"v{version}"} for n in range(20))
            shop.update({"id": "tally", "version": version})
        print(version, flush=True)
"""
READER = """
    last = 0
    while last < int(sys.argv[2]):
        versions = [record["version"] for record in shop.scan({"$or": [{"doc": {"$exists": True}}, {"id": "tally"}]})]
        assert max(versions) >= last
        last = max(versions)
        assert sorted(versions) == sorted([last, *20 * list(range(max(last - 4, 1), last + 1))]), versions
"""


@pytest.fixture
def path(tmp_path):
    shop = Collection.create(tmp_path / "shop", {"x": "l1", "doc": "category", "body": "bm25"})
    shop.upsert([{"id": "tally", "version": 0}, *({"id": str(n), "x": n, "filler": "-" * 200} for n in range(2000))])
    return tmp_path / "shop"


def test_two_writers_lose_nothing_and_three_readers_see_nothing_half_done(path):
    readers, writers = [start(path, READER, 120) for _ in range(3)], [start(path, WRITER, 60) for _ in range(2)]
    try:
        versions = [int(line) for writer in writers for line in writer.communicate(timeout=120)[0].split()]
        assert sorted(versions) == list(range(1, 121))
        assert [(reader.communicate(timeout=120), reader.returncode)[1] for reader in readers] == [0, 0, 0]
    finally:
        for process in readers + writers:
            process.kill()


def test_a_kill_leaves_each_transaction_whole_or_absent(path):
    rng, follower = random.Random(0), Collection.open(path)
    for _ in range(15):
        writer = start(path, WRITER, 10**6)
        first = writer.stdout.readline()
        time.sleep(rng.random() / 30)
        writer.kill()
        reported = int((first + writer.communicate()[0]).split()[-1])
        for shop in follower, Collection.open(path):
            last = shop.get(["tally"])[0]["version"]
            assert last >= reported
            assert shop.count({"doc": {"$exists": True}}, by="version") == dict.fromkeys(
                range(max(last - 4, 1), last + 1), 20
            )
