import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```python" in page.read_text()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_in_the_docs_runs_and_prints_what_they_say(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    names = {}
    for code, printed in re.findall(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", page.read_text(), re.DOTALL):
        exec(code, names)  # noqa: S102
        assert capsys.readouterr().out == printed


def test_the_table_example_runs(capsys):
    runpy.run_path(ROOT / "examples/table.py")
    assert capsys.readouterr().out.splitlines()[1].startswith("Wren 13")


def test_the_text_example_learns_better_weights(capsys):
    names = runpy.run_path(ROOT / "examples/text_search.py")
    assert names["fit"].ndcg > names["fit"].equal_ndcg + names["fit"].margin
    assert capsys.readouterr().out.splitlines()[1].startswith("oak desk")


def test_the_retrieval_example_finds_six_pages_and_the_right_one_first(capsys):
    runpy.run_path(ROOT / "examples/retrieval.py")["main"]()
    pages = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert pages[0] == "serving.md" and len(set(pages)) == 6
