"""Reports and plots leave Matplotlib as they found it."""

import sys
import types
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import matplotlib.pyplot as plt
import nbformat
import pytest
from helpers import gene70, random_tables, review, subjects
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from nbclient import NotebookClient

REPORTS = [
    lambda: random_tables(3).pv.report(prevalence="7%"),
    lambda: subjects().pv.report(truth="ill", prevalence="7%"),
    lambda: review().pv.report(pool=True, prevalence="7%"),
]
USERS_STYLE = {"font.size": 17, "savefig.bbox": "tight", "svg.fonttype": "path"}


class NoWindows(FigureManagerBase):
    def __init__(self, canvas, num):
        raise AssertionError("A window was opened.")


class WindowCanvas(FigureCanvasAgg):
    manager_class = NoWindows


@pytest.fixture
def gui_backend(monkeypatch):
    backend = types.ModuleType("stand_in")
    backend.FigureCanvas = WindowCanvas
    monkeypatch.setitem(sys.modules, "stand_in", backend)
    plt.close("all")
    plt.switch_backend("module://stand_in")
    yield
    plt.switch_backend("Agg")


@pytest.mark.filterwarnings("ignore:Check these")
def test_reports_in_several_threads_open_no_window_and_change_no_setting(gui_backend, tmp_path):
    def saved(number):
        report = REPORTS[number]()
        report.save(tmp_path / f"{number}.docx")
        return report._repr_html_()

    with matplotlib.rc_context(USERS_STYLE), ThreadPoolExecutor(3) as threads:
        before = dict(matplotlib.rcParams)
        pages = list(threads.map(saved, range(3)))
        assert dict(matplotlib.rcParams) == before
    assert not plt.get_fignums()
    assert pages[0] == REPORTS[0]()._repr_html_()


def test_a_plot_changes_no_setting_and_adds_its_own_figure_alone():
    plt.close("all")
    with matplotlib.rc_context(USERS_STYLE):
        before = dict(matplotlib.rcParams)
        gene70().pv.plot.forest(prevalence="7%")
        gene70().pv.plot.prevalence()
        subjects().pv.plot.roc("ill")
        review().pv.plot.sroc()
        assert dict(matplotlib.rcParams) == before
    assert len(plt.get_fignums()) == 4
    plt.close("all")


def test_a_notebook_shows_a_report_and_later_plots(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    cells = [
        "import pandas as pd, pvframe\n"
        "counts = pd.DataFrame({'tp': [31, 40], 'fn': 3, 'fp': [12, 5], 'tn': 32})\n"
        "counts.pv.report(prevalence='5%')",
        "counts.pv.plot.forest(prevalence='5%');",
        "import matplotlib.pyplot as plt\nplt.figure()\nplt.plot([1, 2]);",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    NotebookClient(notebook, timeout=300, startup_timeout=300).execute()
    report, *plots = (
        [output["data"] for output in cell.outputs if "data" in output] for cell in notebook.cells
    )
    assert [shown["text/html"][:7] for shown in report] == ["<iframe"]
    # Matplotlib 3.8 shows any notebook's first plot a cell late.
    assert ["image/png" in shown for plot in plots for shown in plot] == [True, True]
