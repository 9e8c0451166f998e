"""Today's package against earlier releases, which are taken from the clone's history."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import Rows, share, speedup

_HERE = Path(__file__).parent
_TURNS = 2
_COMMITS = {"1.0.0": "92328f3", "1.1.0": "e91c778"}
_TIMED = """
import numpy as np, pvframe, synthetic, timing
{setup}
print(*timing.best_times(lambda: {call}, rounds={rounds}))
"""
_PANEL = "frame = synthetic.panel()"
_FOREST = "frame = synthetic.named_panel(500); frame[:2].pv.plot.forest()"
# For each piece of work: the code that prepares it, the call that is timed, and how many times.
Work = dict[str, tuple[str, str, int]]


def files() -> Rows:
    work = {
        "`write_table`, 100,000 rows to xlsx": (
            "results = synthetic.named_panel(100_000).pv.ci()",
            "pvframe.write_table(results, 'results.xlsx')",
            1,
        ),
        "`format`, a million rows": (
            "results = synthetic.panel(10**6).pv.ci()",
            "results.pv.format()",
            2,
        ),
    }
    return _against("1.0.0", work, speedup)


def intervals() -> Rows:
    work = {
        "`logit`": (_PANEL, "frame.pv.ci('logit')", 20),
        "`wilson`": (_PANEL, "frame.pv.ci('wilson', design='cohort')", 20),
        "`gart_nam`": (_PANEL, "frame.pv.ci()", 3),
        "`tabulate`, 200 subjects by 20,000 measured markers": (
            "frame = synthetic.subjects(200, 20_000)",
            "frame.pv.tabulate('ill', cutoff=0)",
            20,
        ),
    }
    return _against("1.1.0", work, share)


def forest() -> Rows:
    work = {
        f"A forest plot of 500 rows, saved as {suffix.upper()}": (
            _FOREST,
            f"frame.pv.plot.forest()[0].figure.savefig('forest.{suffix}')",
            1,
        )
        for suffix in ("png", "pdf")
    }
    return _against("1.1.0", work, speedup)


def word_report() -> Rows:
    setup = (
        "frame = synthetic.review(500, np.random.default_rng(6)).assign(test=np.arange(500) // 5)\n"
        "frame[:5].pv.report(prevalence=0.07).save('first.docx')"
    )
    call = "frame.pv.report(prevalence=0.07, by='test', pool=True).save('report.docx')"
    work = {"A Word report on 100 groups of 5 studies": (setup, call, 1)}
    return _against("1.1.0", work, speedup)


def _against(version: str, work: Work, ratio: Callable[[float, float], str]) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        release, archive = Path(folder, "release"), Path(folder, "release.zip")
        git = ["git", "archive", "-o", str(archive), _COMMITS[version]]
        subprocess.run(git, cwd=_HERE.parent, check=True)
        subprocess.run([sys.executable, "-m", "zipfile", "-e", archive, release], check=True)

        def seconds(package: Path, code: str) -> float:
            path = os.pathsep.join(map(str, (package, _HERE)))
            environment = os.environ | {"PYTHONPATH": path, "MPLBACKEND": "agg"}
            command = [sys.executable, "-c", code]
            return float(subprocess.check_output(command, cwd=folder, env=environment))

        for name, (setup, call, rounds) in work.items():
            code = _TIMED.format(setup=setup, call=call, rounds=rounds)
            turns = [[seconds(one, code) for one in (_HERE.parent, release)] for _ in range(_TURNS)]
            yield name, f"release {version}", ratio(*map(min, zip(*turns, strict=True)))
