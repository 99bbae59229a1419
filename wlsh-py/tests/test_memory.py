"""Under `ulimit`, what does not fit raises MemoryError. A fault here is an abort, so each program runs apart."""

import os
import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import pickle, re, resource, sys
import numpy as np
import wlsh

limit = getattr(resource, sys.argv[1])
counted = "VmSize" if limit == resource.RLIMIT_AS else "VmData"
rng = np.random.default_rng(0)

def refusals(work, step=4):
    "Yields the errors of `work` under ever higher limits, until it succeeds."
    before = resource.getrlimit(limit)
    for megabytes in range(step, 1000, step):
        with open("/proc/self/status") as status:
            used = int(re.search(counted + r":\\s*(\\d+)", status.read())[1])
        resource.setrlimit(limit, ((used << 10) + (megabytes << 20), before[1]))
        try:
            return work()
        except MemoryError as error:
            message = str(error)
        finally:
            resource.setrlimit(limit, before)
        yield message
    raise AssertionError("it never succeeds")

# Starts the threads.
wlsh.Index.build(rng.random((9, 2))).rebuild()
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limits")


def run(program, limit, folder):
    # The heaps of other threads are reserved beforehand, and would hide a lack of memory.
    env = os.environ | {"MALLOC_ARENA_MAX": "1", "MALLOC_MMAP_THRESHOLD_": "131072", "RAYON_NUM_THREADS": "2"}
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(program), limit]
    subprocess.run(command, cwd=folder, env=env, check=True, timeout=300)


@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_work_that_does_not_fit_is_refused_and_changes_nothing(limit, tmp_path):
    program = """
        data = rng.random((300_000, 3), "f4")
        ids = [f"id{row}" for row in range(len(data))]
        assert list(refusals(lambda: wlsh.Index.build(data, ids=ids).save("index")))
        # A mapped file takes address space, but is not data.
        assert bool(list(refusals(lambda: wlsh.Index.load("index")))) == (limit == resource.RLIMIT_AS)
        assert list(refusals(lambda: wlsh.Index.load("index", mmap=False)))

        index = wlsh.Index.build(data)
        assert "lower k" in next(refusals(lambda: index.search(data[:8], 200_000)))
        assert list(refusals(lambda: index.search_radius(data[:4], 9), 16))
        assert list(refusals(lambda: pickle.dumps(index)))
        for update in lambda: index.add(data), lambda: index.remove(np.arange(200_000)), index.rebuild:
            count = len(index)
            assert {len(index) for _ in refusals(update)} == {count}
        assert len(index) == 400_000
    """
    run(program, limit, tmp_path)


def test_fields_that_do_not_fit_are_refused(tmp_path):
    program = """
        rows = 200_000
        data = {"x": rng.random(rows), "day": np.arange(rows).astype("M8[s]"), "c": [f"c{row}" for row in range(rows)]}
        assert list(refusals(lambda: wlsh.Index.build(data, "gower")))
        data = {"v": rng.random((rows, 12), "f4"), "n": rng.integers(9, size=rows)}
        assert list(refusals(lambda: wlsh.Index.build(data, {"v": "l2", "n": "category"}, links=False), 8))
    """
    run(program, "RLIMIT_AS", tmp_path)


def test_links_that_do_not_fit_are_not_left_out(tmp_path):
    program = """
        data = rng.random((60_000, 48), "f4")
        assert any("links=False" in message for message in refusals(lambda: wlsh.Index.build(data)))
    """
    run(program, "RLIMIT_AS", tmp_path)
