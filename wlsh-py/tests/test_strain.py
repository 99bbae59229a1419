"""Forks, races, deep conditions and little memory. Each case runs in a process of its own, since it could end one."""

import os
import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, and limits on memory")

PRELUDE = """
import multiprocessing, resource, threading
import numpy as np, pytest, wlsh

rng = np.random.default_rng(0)

def allow(megabytes):
    with open("/proc/self/statm") as pages:
        used = int(pages.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20),) * 2)
"""


@pytest.fixture
def run(tmp_path):
    def run(code):
        command, environment = [sys.executable, "-c", PRELUDE + textwrap.dedent(code)], {"MALLOC_ARENA_MAX": "1"}
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr

    return run


def test_a_forked_child_makes_its_own_postings_and_trees(run):
    run("""
        items = {"text": [f"w{row % 99} u{row}" for row in range(9000)], "place": rng.uniform(-80, 80, (9000, 2))}
        wlsh.Index.build(items, {"text": "bm25", "place": "haversine"}).save("index")

        def search():
            assert len(wlsh.Index.load("index").search({"text": "w1", "place": np.zeros(2)})[1]) == 10

        search()
        child = multiprocessing.get_context("fork").Process(target=search, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0
    """)


def test_get_beside_upserts_returns_a_point_that_existed(run):
    run("""
        def point(version):
            return {"number": [version], "text": [f"v{version}"], "label": [f"v{version}"]}

        index = wlsh.Index.build(point(0), {"number": "l1", "text": "bm25", "label": "category"})
        writer = threading.Thread(target=lambda: [index.upsert(point(version), [0]) for version in range(1500)])
        writer.start()
        while writer.is_alive():
            got = index.get(0)
            assert [*got["text"], got["label"]] == [f"v{got['number']:.0f}"] * 2
    """)


def test_texts_that_do_not_fit_are_refused(run):
    run("""
        texts = [" ".join(f"x{row}y{word}" for word in range(20)) for row in range(50_000)]
        index, query = wlsh.Index.build({"text": ["a b"]}, {"text": "bm25"}), "oak pine birch ash " * 2_800_000
        allow(150)
        with pytest.raises(MemoryError):
            wlsh.Index.build({"text": texts}, {"text": "bm25"})
        with pytest.raises(MemoryError):
            index.search({"text": query}, 1)
    """)


def test_many_small_embeddings_are_not_taken_for_large_ones(run):
    run("""
        items = {f"field {number}": rng.random((1000, 16), "f4") for number in range(100)}
        allow(700)
        assert len(wlsh.Index.build(items, dict.fromkeys(items, "cosine"), threads=1)) == 1000
    """)


def test_a_deep_condition_needs_little_stack(run):
    run("""
        from concurrent.futures import ThreadPoolExecutor

        index = wlsh.Index.build({"price": [1.0, 2.0, -1.0]}, {"price": "l1"})

        def search(joins):
            where = {"price": 1}
            for join in joins:
                where = {join: [where, {"price": {"$gt": 0}}]}
            return index.search({"price": 0}, 3, where=where)[1].tolist()

        threading.stack_size(256 << 10)
        with ThreadPoolExecutor(1) as thread:
            for joins in ["$or"] * 3000, ["$and", "$or"] * 50:
                assert thread.submit(search, joins).result() == [0, 1, -1]
            with pytest.raises(ValueError, match="100 deep"):
                thread.submit(search, ["$and", "$or"] * 150).result()
    """)
