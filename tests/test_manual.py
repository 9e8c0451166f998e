"""The manual's examples run, and print what it says that they print."""

import re
import runpy
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT
from matplotlib import pyplot

import pvframe

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PRINTS = {
    "combined_score": "fitted to the same subjects  61.7%",
    "choose_a_method": "small and very specific",
    "first_positive": "5.3% (1.5–68.9)",
    "marker_panel": "20.1% (13.9–30.5)",
    "meta_analysis_sheet": "1 row left out",
    "evaluation": "is not inferior",
    "expression_panel": "Validated: gene0, gene1, gene2\n",
    "uncertain_prevalence": "(42.7–88.5)",
}


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, capsys, shell):
    text, names = page.read_text(encoding="utf-8"), {}
    for code, printed in re.findall(
        r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", text, re.DOTALL
    ):
        exec(code, names)
        assert capsys.readouterr().out.split() == printed.split()
    for command in re.findall(r"^pvframe (.*)", text, re.MULTILINE):
        assert shell(command.replace("| pvframe", "|"))[0] == 0
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8", "ignore"), re.MULTILINE)
        assert anchor in ["", *(heading.lower().replace(" ", "-") for heading in headings)]


def test_the_methods_table_is_the_registrys():
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    for name, *cells in pvframe.list_methods().to_numpy():
        assert f"| `{name}` | {' | '.join(cells)} |" in page


@pytest.mark.parametrize(
    "name", sorted({path.stem for path in (ROOT / "examples").glob("*.py")} - {"large_panel"})
)
def test_example(name, capsys):
    runpy.run_path(f"examples/{name}.py", run_name="__main__")
    assert PRINTS[name] in capsys.readouterr().out


def test_the_dask_example():
    command = [sys.executable, "examples/large_panel.py", "1000"]
    assert (
        "1,000 rows" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )
