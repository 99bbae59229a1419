import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a checkout")
def test_the_source_distribution_agrees_with_its_lock_file(tmp_path):
    pytest.importorskip("maturin")
    maturin = shutil.which("maturin", path=Path(sys.executable).parent) or "maturin"
    subprocess.run([maturin, "sdist", "--out", tmp_path], cwd=ROOT, check=True)
    shutil.unpack_archive(next(tmp_path.glob("*.tar.gz")), tmp_path / "unpacked")
    command = ["cargo", "metadata", "--locked", "--format-version", "1"]
    subprocess.run(command, cwd=next((tmp_path / "unpacked").iterdir()), check=True, stdout=subprocess.DEVNULL)
