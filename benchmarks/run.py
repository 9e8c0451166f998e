"""Measure pvframe against what people use today, as ratios within one run.

python benchmarks/run.py               # everything
python benchmarks/run.py logit bayes   # some sections
CPU_TIME=1 python benchmarks/run.py    # by CPU time, for a machine that is busy
"""

import os
import platform
import sys
from importlib.metadata import version

import combined_score
import files
import intervals
import release
import scaling
import tenfold
import verbs

SECTIONS = {
    "logit": intervals.logit,
    "proportions": intervals.proportions,
    "gart_nam": intervals.gart_nam,
    "bayes": intervals.bayes,
    "sampled": intervals.sampled,
    "small": intervals.small_frame,
    "invalid": intervals.invalid_rows,
    "threads": scaling.threads,
    "repeats": scaling.repeats,
    "growth": scaling.growth,
    "tenfold": tenfold.growth,
    "interrupt": scaling.interrupt,
    "read": files.read,
    "write": files.write,
    "import": verbs.importing,
    "search": verbs.search,
    "combine": combined_score.against_scikit_learn,
    "compare": verbs.compare,
    "tabulate": verbs.tabulate,
    "pool": verbs.pool,
    "leave_one_out": verbs.leave_one_out,
    "release_files": release.files,
    "release_intervals": release.intervals,
    "forest": release.forest,
    "word": release.word_report,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"Unknown section {unknown.pop()!r}. The sections: {', '.join(SECTIONS)}.")
    packages = ", ".join(f"{name} {version(name)}" for name in ("pandas", "numpy", "scipy"))
    machine = f"{os.cpu_count()} {platform.machine()} cores"
    print(f"{machine}, Python {platform.python_version()}, {packages}\n")
    print("| Work | Against | Measured |\n| --- | --- | --- |")
    for name in sys.argv[1:] or SECTIONS:
        for row in SECTIONS[name]():
            print(f"| {' | '.join(row)} |", flush=True)
