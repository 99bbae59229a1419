import os
import signal
import subprocess
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))


@pytest.fixture
def command(tmp_path):
    """Runs the command, as the Rust tests built it, in an empty folder."""
    program = TARGET.absolute() / "debug/wlsh"
    if not program.exists():
        pytest.skip("the command is not built; run cargo build")

    def run(*arguments, succeeds=True):
        done = subprocess.run(
            [program, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert succeeds in (None, done.returncode == 0) and "panicked" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="module")
def threads():
    """A Dask client whose workers are threads of this process."""
    options = {
        "processes": False,
        "protocol": "tcp://",
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
    }
    with (
        LocalCluster(
            host="127.0.0.1", scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def pytest_configure():
    """Undoes what the tests inherit of signals: a background job ignores SIGINT, and a launcher may block any."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "pthread_sigmask"):
        # Child processes inherit these in turn.
        for number in signal.SIGALRM, signal.SIGCHLD, signal.SIGTERM:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
