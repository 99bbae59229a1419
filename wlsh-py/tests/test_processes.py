"""Signals, forks and files that change. A fault here is a hang, so each program runs apart, under a limit."""

import os
import shutil
import subprocess
import sys
import sysconfig
import textwrap

import numpy as np
import pytest

import wlsh

PRELUDE = """
import os, signal, sys, threading, time
import numpy as np
import wlsh

data = np.random.default_rng(0).random((20_000, 16), dtype="f4")
index = wlsh.Index.build(data[:1000])
"""

needs_unix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs signals and fork")


def run(program, folder):
    command = [sys.executable, "-W", "ignore", "-c", PRELUDE + textwrap.dedent(program)]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=120).split()


@needs_unix
def test_a_handler_may_save_during_an_update(tmp_path):
    program = """
        signal.signal(signal.SIGALRM, lambda *_: index.save("saved"))
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        index.add(data)
        while not os.path.exists("saved"):
            time.sleep(0.01)
    """
    run(program, tmp_path)
    assert len(wlsh.Index.load(tmp_path / "saved")) in (1000, 21_000)


@needs_unix
def test_a_handler_may_update_and_save_during_a_search(tmp_path):
    program = """
        def handle(*_):
            writer = threading.Thread(target=index.add, args=[data[0]])
            writer.start()
            index.add(data[1])
            writer.join()
            index.save("saved")

        signal.signal(signal.SIGALRM, handle)
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        while not os.path.exists("saved"):
            index.search(data, exact=True)
    """
    run(program, tmp_path)
    assert len(wlsh.Index.load(tmp_path / "saved")) == 1002


@needs_unix
@pytest.mark.parametrize(
    ("work", "always_works"),
    [
        ("index.search(data[:2000])", {"search", "get", "save", "build"}),
        ("index.save('parent')", {"search", "get", "build"}),
        ("index.upsert(data[:5000], range(5000))", {"build"}),
        ("time.sleep(0.01)", {"search", "get", "save", "add", "build"}),
    ],
)
def test_a_forked_child_works_or_raises(work, always_works, tmp_path):
    program = f"""
        def work():
            while True:
                {work}

        calls = {{
            "search": lambda: index.search(data[:2], 1, exact=True)[1].tolist() == [[0], [1]],
            "get": lambda: (index.get(3) == data[3]).all(),
            "save": lambda: index.save(str(os.getpid())) is None,
            "add": lambda: len(index.add(data[:2])) == 2,
            "build": lambda: len(wlsh.Index.build(data[:600])) == 600,
        }}
        threading.Thread(target=work, daemon=True).start()
        for _ in range(5):
            time.sleep(0.02)
            if os.fork() == 0:
                signal.alarm(60)
                for name, call in calls.items():
                    try:
                        assert call()
                    except RuntimeError as error:
                        assert "forked" in str(error)
                        print(name, flush=True)
                os._exit(0)
            assert os.wait()[1] == 0
        os._exit(0)
    """
    assert not always_works & set(run(program, tmp_path))


def test_no_call_imports_a_module(tmp_path):
    """A child would wait for ever for one that another thread was importing at the fork."""
    program = """
        before = set(sys.modules)
        index.upsert(data[:50], range(50))
        shop = wlsh.Index.build({"a": ["oak", None], "b": [1, 2.5]}, {"a": "bm25", "b": "l1"}, ids=["x", "y"])
        shop.explain({"a": "oak"}, shop.search({"a": ["oak"]}, where={"b": {"$in": (1, 2)}})[1])
        shop.save("shop")
        print(*set(sys.modules) - before)
    """
    assert run(program, tmp_path) == []


def test_a_file_that_is_copied_over(tmp_path):
    data = np.random.default_rng(0).random((3000, 8))
    wlsh.Index.build(data[:1000]).save(tmp_path / "index")
    wlsh.Index.build(data[::-1]).save(tmp_path / "larger")
    mapped, read = wlsh.Index.load(tmp_path / "index"), wlsh.Index.load(tmp_path / "index", mmap=False)
    assert sys.getsizeof(mapped) < 1000 < data[:1000].nbytes < sys.getsizeof(read)
    shutil.copyfile(tmp_path / "larger", tmp_path / "index")
    assert read.search(data[5], 1)[1].tolist() == [5]
    for call in [lambda: mapped.search(data[5]), lambda: mapped.get(5), mapped.ids, lambda: mapped.add(data)]:
        with pytest.raises(RuntimeError, match="overwritten"):
            call()


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs a free-threaded Python")
def test_importing_turns_the_gil_on(tmp_path):
    assert run("print(sys._is_gil_enabled())", tmp_path) == ["True"]


@needs_unix
def test_the_tests_do_not_inherit_ignored_or_blocked_signals():
    launcher = """
        import os, signal, sys
        for number in signal.SIGINT, signal.SIGALRM:
            signal.signal(number, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_BLOCK, [number])
        os.execv(sys.executable, [sys.executable, "-m", "pytest", "--quiet", "-k", "ctrl_c or may_save", *sys.argv[1:]])
    """
    files = [__file__, os.path.join(os.path.dirname(__file__), "test_index.py")]
    subprocess.run([sys.executable, "-c", textwrap.dedent(launcher), *files], check=True, timeout=120)
