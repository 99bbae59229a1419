import _thread
import doctest
import pickle
import threading

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import wlsh

RNG = np.random.default_rng(0)
DATA, QUERIES, WEIGHTS = RNG.normal(size=(600, 12)), RNG.normal(size=(9, 12)), RNG.uniform(0.1, 5, (9, 12))


@pytest.mark.parametrize("metric", ["l0.5", "l1", "l1.5", "l2", "angular", "hamming"])
def test_exact_agrees_with_scipy(metric):
    data, queries = (DATA > 0, QUERIES > 0) if metric == "hamming" else (DATA, QUERIES)
    weights = WEIGHTS * (np.arange(12) != 3)
    distances, ids = wlsh.Index.build(data, metric).search(queries, 7, weights, exact=True, weight_convention="scipy")
    for query, w, found, rows in zip(queries, weights, distances, ids, strict=True):
        if metric == "angular":
            truth, found = cdist([query], data, "cosine", w=w)[0], 1 - np.cos(found)
        elif metric == "hamming":
            truth, found = cdist([query], data, "hamming", w=w)[0], found / w.sum()
        else:
            truth = cdist([query], data, "minkowski", p=float(metric[1:]), w=w)[0]
        np.testing.assert_allclose(found, np.sort(truth)[:7], rtol=1e-10)
        np.testing.assert_allclose(found, truth[rows], rtol=1e-10)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        lambda a: a.astype(">f4"),
        lambda a: a.astype(">i4"),
        lambda a: a.astype("f2"),
        lambda a: a.astype("i1"),
        lambda a: a.astype("u1"),
        lambda a: a.astype(object),
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.frombuffer(b"x" + a.tobytes(), offset=1).reshape(a.shape),
    ],
)
def test_any_array_like_gives_the_same_answer(form):
    data, weights = np.round(np.abs(DATA) * 20), np.ceil(WEIGHTS)
    expected = wlsh.Index.build(data).search(data[:9], 5, weights, exact=True)
    np.testing.assert_array_equal(
        wlsh.Index.build(form(data)).search(form(data[:9]), 5, form(weights), exact=True), expected
    )


def test_each_accuracy_takes_its_route():
    index, stats = wlsh.Index.build(DATA, metric="l1", weights=WEIGHTS), []
    for accuracy in [{}, {"ratio": 2, "tables": True}, {"ratio": 2, "tables": False}, {"exact": True}]:
        assert index.search(DATA[5], 1, WEIGHTS[0], stats=stats, threads=1, **accuracy)[1].tolist() == [5]
    assert [(each.route, each.guaranteed) for each in stats] == [
        ("estimated", False),
        ("certified", True),
        ("bounded", True),
        ("exact", True),
    ]
    assert wlsh.plan(np.ones(3), "l2", points=400_000, paper=True).tables == 236


def test_updates_filters_radius_and_filling(tmp_path):
    index = wlsh.Index.build([[0], [1], [2]], ids=[10, 11, 12])
    assert index.add([[3.5]]).tolist() == [13]
    index.remove(11)
    index.save(tmp_path / "index")
    for copy in [index, wlsh.Index.load(tmp_path / "index"), pickle.loads(pickle.dumps(index))]:
        distances, ids = copy.search([[0]], k=3, filter={11, 12, 13})
        assert (distances.tolist(), ids.tolist()) == ([[2, 3.5, np.inf]], [[12, 13, -1]])
        assert [ids.tolist() for ids in copy.search_radius([[0], [9]], 2)[1]] == [[10, 12], []]
    index.add([[9], [8]], [2**64 - 2, 5])
    assert index.search([9], k=2)[1].tolist() == [2**64 - 2, 5]
    assert index.search(np.empty((0, 1)))[1].shape == (0, 10)


def test_packed_bits():
    bits = DATA > 0
    index = wlsh.Index.build(np.packbits(bits, axis=1), "hamming", packed=12)
    expected = wlsh.Index.build(bits, "hamming").search(bits[:9], exact=True)
    np.testing.assert_array_equal(index.search(np.packbits(bits[:9], axis=1), exact=True, packed=True), expected)


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda _: wlsh.Index.build([[1, 2], [np.nan, 0]]), ValueError, "row 1, column 0"),
        (lambda _: wlsh.Index.build(DATA, "l3"), ValueError, "at most 2"),
        (lambda _: wlsh.Index.build(DATA + 1j), TypeError, "complex"),
        (lambda _: wlsh.Index.build([[2**60 + 1]]), ValueError, "would round"),
        (lambda _: wlsh.Index.load("missing"), FileNotFoundError, "missing"),
        (lambda _: wlsh.Index.load(__file__), ValueError, "not a wlsh index"),
        (lambda index: index.search(np.ones(3)), ValueError, "expected 12"),
        (lambda index: index.search(QUERIES, weights=-WEIGHTS), ValueError, "row 0 of the weights"),
        (lambda index: index.search(QUERIES, recall=0.9, exact=True), ValueError, "at most one"),
        (lambda index: index.search(QUERIES, k=2**60), MemoryError, "k is too large"),
        (lambda index: index.search(QUERIES, filter=np.ones(600, bool)), TypeError, "flatnonzero"),
        (lambda index: index.remove([600]), KeyError, "no point with id 600"),
        (lambda index: index.get(-1), KeyError, "no point with id -1"),
        (lambda index: index.remove([-1]), ValueError, "from 0"),
    ],
)
def test_errors_are_ordinary_exceptions(call, kind, words):
    with pytest.raises(kind, match=words):
        call(wlsh.Index.build(DATA))


def test_ctrl_c_stops_a_search_that_would_take_hours():
    """The timer can only fire if the GIL is released, too."""
    index = wlsh.Index.build(RNG.integers(0, 255, (20_000, 1), dtype="u1").repeat(64, axis=1), "l0.3")
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        index.search(np.full((1_000_000, 64), 7, "u1"), k=2000, threads=1)
    assert len(index.search(np.ones(64))[1]) == 10


def test_examples_in_docstrings():
    for module in [wlsh, wlsh._arrays]:
        failed, attempted = doctest.testmod(module)
        assert attempted and not failed


def test_a_calibration_holds_on_its_own_queries_and_pickles():
    data, queries, weights = np.split(np.random.default_rng(1).random((20_400, 40)), [20_000, 20_200])
    index = wlsh.Index.build(data, links=False)
    index.calibrate(queries, weights)
    index = pickle.loads(pickle.dumps(index))
    assert (index.info()["calibration_queries"], index.info()["boxes"]) == (200, False)
    radii = index.search(queries, 10, weights, exact=True)[0][:, -1:]
    assert 0.9 <= (index.search(queries, 10, weights, recall=0.9)[0] <= radii).mean() < 0.93
    with pytest.raises(ValueError, match="dimension"):
        index.calibrate(queries[:, :3])
