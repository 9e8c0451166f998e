"""Today's package against release 1.0.0, which is taken from the clone's history."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Rows, share

_HERE = Path(__file__).parent
_TIMED = """
import pvframe, synthetic, timing
{setup}
print(*timing.best_times(lambda: {call}, rounds={rounds}))
"""
_WORK = {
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
    "`logit`": ("frame = synthetic.panel()", "frame.pv.ci('logit')", 40),
    "`gart_nam`": ("frame = synthetic.panel()", "frame.pv.ci()", 4),
}


def against_the_first() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        first, archive = Path(folder, "first"), Path(folder, "first.zip")
        subprocess.run(["git", "archive", "-o", archive, "92328f3"], cwd=_HERE.parent, check=True)
        subprocess.run([sys.executable, "-m", "zipfile", "-e", archive, first], check=True)

        def seconds(package: Path, code: str) -> float:
            path = {"PYTHONPATH": os.pathsep.join(map(str, (package, _HERE)))}
            command = [sys.executable, "-c", code]
            return float(subprocess.check_output(command, cwd=folder, env=os.environ | path))

        for work, (setup, call, rounds) in _WORK.items():
            code = _TIMED.format(setup=setup, call=call, rounds=rounds)
            turns = [[seconds(one, code) for one in (_HERE.parent, first)] for _ in range(3)]
            yield work, "release 1.0.0", share(*map(min, zip(*turns, strict=True)))
