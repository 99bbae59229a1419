"""One query in ordinary types takes a path of its own, which must do just what the general one does."""

import warnings

import numpy as np
import pytest

import wlsh

RNG = np.random.default_rng(0)
TITLES = RNG.standard_normal((400, 16)).astype(np.float32)
TITLE, SCALES = TITLES[3], RNG.uniform(1, 2, 16)
ITEMS = {
    "title": np.where(np.arange(400)[:, None] % 9 == 0, np.nan, TITLES),
    "price": [None if row % 10 == 3 else row % 50 for row in range(400)],
    "brand": RNG.choice(["Oak", "Lux", "7", None], 400).tolist(),
}
METRIC = {"title": "cosine", "price": "l1", "brand": "category"}
IDS = {"rows": None, "wide": [2**63 + row for row in range(400)], "text": [f"é{row}" for row in range(400)]}
QUERY = {"title": TITLE, "price": 20.5, "brand": "Oak"}
MISALIGNED = np.frombuffer(b"." + TITLE.tobytes(), np.float32, offset=1)
LOOP: dict = {}
LOOP["$or"] = [LOOP]


def cases(name, values):
    return [{name: value} for value in values]


COMMON = [{}, {"k": 1}, {"k": 500}, {"k": np.int64(3)}, {"exact": True}, {"recall": 0.5}, {"ratio": 2}, {"near": 9}]
WRONG = [{"k": 2.5}, {"k": 2**62}, {"recall": 2}, {"packed": True}, {"weight_convention": "other"}]
VECTORS = [TITLE.astype(dtype) for dtype in ("f2", "f8", "i1")] + [abs(TITLE).astype("u1")]
ODD_VECTORS = [
    *(TITLE.astype(dtype) for dtype in (">f4", ">f8", "i8", "?", "c8", "O")),
    *(TITLE[::-1], np.repeat(TITLE, 2)[::2], MISALIGNED, TITLE[None], TITLE[:5], TITLE[:0], TITLE.tolist()),
    *(np.ma.masked_less(TITLE, 0), TITLE * np.inf, np.array(1.0), 1.0, "Oak"),
]
ORDINARY_FIELDS = [
    *COMMON,
    *cases("queries", [{"title": vector} for vector in VECTORS]),
    *cases("queries", [QUERY | {name: gap} for name in QUERY for gap in (None, np.nan)]),
    *cases("queries", [{"price": 7}, {"price": np.float64(7)}, *({"brand": b} for b in (7, 7.0, "", "New"))]),
    *cases("weights", [{}, {"price": 0.01, "title": 2}, {"brand": 0}, np.array([1, 0.1, 2])]),
    *cases("boost", [{}, {"price": 0.1}, {"price": -1}]),
    *cases("where", [{"price": {name: 20}} for name in ("$eq", "$ne", "$lt", "$lte", "$gt", "$gte")]),
    *cases("where", [{"brand": {name: each}} for name in ("$in", "$nin") for each in ([], ["Oak", "New"])]),
    *cases("where", [{}, {"title": {"$exists": False}}, {"brand": "Lux", "price": {"$gt": 3, "$in": [4, 5.0]}}]),
    *cases("where", [{"$or": [{"price": 4}, {"$and": [{"brand": "7"}, {}]}]}, {"$or": []}]),
]
OTHER_FIELDS = [
    *WRONG,
    *cases("queries", [{"title": vector} for vector in ODD_VECTORS]),
    *cases("queries", [{}, {"Price": 1}, {"cost": 1}, {"price": None}, {"brand": "Oak\0"}, {"brand": True}, TITLE]),
    *cases("queries", [{"price": value} for value in ("7", 2**53 + 1, 2**70, np.ones(1), np.ones(2), np.inf)]),
    *cases("weights", [{"price": -1}, {"cost": 1}, {"price": [1]}, dict.fromkeys(QUERY, 0), np.ones(2), SCALES]),
    *cases("boost", [{"brand": 1}, {"title": 1}, {"price": np.nan}, {"cost": 1}, 1]),
    *cases("where", [{"price": each} for each in ({}, np.nan, None, "7", [1], {"$in": 1}, {"$exists": 1}, {"$x": 1})]),
    *cases("where", [{"brand": 7}, {"brand": {"$lt": 1}}, {"title": 1}, {"title": {"$in": []}}, {"$or": {}}, [{}]]),
]
ORDINARY_PLAIN = [
    *COMMON,
    *cases("queries", VECTORS),
    *cases("weights", [SCALES, SCALES.astype("f4"), {"b": 3}, {}]),
    {"where": {"c": {"$lt": 0}}, "boost": {"d": 0.5}},
]
OTHER_PLAIN = [
    *WRONG,
    *cases("queries", ODD_VECTORS),
    *cases("weights", [*ODD_VECTORS, 0 * SCALES, {"a": 2}, {"B": 2}]),
    *cases("where", [{"a": 1}, {2: {"$lt": 0}}, {"c": "Oak"}]),
    {"weights": SCALES, "weight_convention": "scipy"},
]


def outcome(index, **arguments):
    """All that a caller sees of a search, and whether it took the general path."""
    index, general = wlsh.Index(index._native), []
    answers = index._answers
    index._answers = lambda *given: general.append(True) or answers(*given)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            seen = [(array.dtype, array.tolist(), array.flags.writeable) for array in index.search(**arguments)]
        except (ValueError, TypeError, MemoryError) as error:
            seen = [repr(error)]
    return [*seen, [str(warning.message) for warning in caught]], bool(general)


def assert_paths_agree(index, query, ordinary, others):
    for number, case in enumerate(ordinary + others):
        seen, was_general = outcome(index, **{"queries": query} | case)
        assert seen == outcome(index, stats=[], **{"queries": query} | case)[0], case
        assert number >= len(ordinary) or (len(seen) == 3 and not was_general), case


@pytest.mark.parametrize("ids", IDS)
def test_fields(ids):
    assert_paths_agree(wlsh.Index.build(ITEMS, METRIC, ids=IDS[ids]), QUERY, ORDINARY_FIELDS, OTHER_FIELDS)


@pytest.mark.parametrize("ids", IDS)
def test_plain_vectors(ids):
    index = wlsh.Index.build(TITLES, ids=IDS[ids], columns="abcdefghijklmnoa")
    assert_paths_agree(index, TITLE, ORDINARY_PLAIN, OTHER_PLAIN)


def test_columns_without_names():
    assert_paths_agree(wlsh.Index.build(TITLES), TITLE, COMMON, ORDINARY_PLAIN + OTHER_PLAIN)


def test_labels_that_were_added_later_are_known():
    index = wlsh.Index.build(ITEMS, METRIC)
    index.add({"brand": "New"})
    assert index.search({"brand": "New"}, 1, where={"brand": "New"})[1].tolist() == [400]


def test_a_condition_that_holds_itself_is_an_error():
    with pytest.raises(RecursionError):
        wlsh.Index.build(ITEMS, METRIC).search(QUERY, where=LOOP)
