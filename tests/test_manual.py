"""The manual's examples run, and print what it says that they print."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from every_verb import VERBS
from helpers import ROOT
from matplotlib import pyplot

import pvframe
from pvframe._core.references import cited_in

DOCS = ROOT / "docs"
TUTORIALS = sorted((DOCS / "tutorials").glob("*.md"))
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), *TUTORIALS]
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
    if page in TUTORIALS:
        shutil.rmtree("examples")  # whoever installs with pip has no such folder
    for code, printed in re.findall(
        r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", text, re.DOTALL
    ):
        exec(code, names)
        assert capsys.readouterr().out.split() == printed.split()
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    for command in re.findall(r"^pvframe (.*)", commands, re.MULTILINE):
        assert shell(command.replace("| pvframe", "|"))[0] == 0
    if page in TUTORIALS:
        shown = set(re.findall(r"!\[.*\]\((.*)\)", text))
        assert shown == {path.name for path in Path().glob("*.png")}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8", "ignore"), re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings]
        assert anchor in ["", *anchors], target


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_the_sentence_for_a_paper_has_the_printed_figures(page):
    text = page.read_text("utf-8")
    printed = " ".join(re.findall(r"```text\n(.*?)```", text, re.DOTALL))
    sentence = " ".join(re.findall(r"^> (.*)", text, re.MULTILINE)).replace("−", "-")
    figures = set(re.findall(r"-?\d+\.\d+", sentence))
    assert figures
    assert figures <= set(re.findall(r"-?\d+\.\d+", printed))


def test_the_bibliography_is_the_table_of_references():
    expected = runpy.run_path(str(DOCS / "make_bibliography.py"))["bibliography"]()
    page = (DOCS / "bibliography.md").read_text("utf-8")
    assert page == expected, "Run python docs/make_bibliography.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_citation_is_in_the_bibliography(page):
    text = " ".join(page.read_text("utf-8").split())
    for citation in re.finditer(r"(?:[a-z.] \(|[a-z.], )((?:19|20)\d\d[a-z]?)[);]", text):
        context = text[max(citation.start() - 40, 0) : citation.end()]
        assert any(citation[1][:4] in work for work in cited_in(context)), context


def test_every_verb_is_listed():
    page = (DOCS / "reference.md").read_text("utf-8")
    assert set(VERBS) <= set(re.findall(r"^\| `([\w.]+)` \|", page, re.MULTILINE))


def test_the_methods_table_is_the_registrys():
    page = (DOCS / "methods.md").read_text(encoding="utf-8")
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
