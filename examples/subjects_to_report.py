"""From one row per subject to a report, and a plan for the next study. Synthetic data."""

import numpy as np
import pandas as pd

from pvframe import sample_size

rng = np.random.default_rng(0)
ill = np.repeat([True, False], [120, 280])
swab = np.where(rng.random(400) < np.where(ill, 0.85, 0.06), "pos", "neg")
subjects = pd.DataFrame(
    {
        "status": np.where(ill, "case", "control"),
        "swab": np.where(rng.random(400) < 0.03, "equivocal", swab),
        "protein": rng.lognormal(np.where(ill, 3.6, 2.2), 0.7),
    }
)

counts = subjects.pv.tabulate("status", cutoff={"protein": [15, 30]})
print(
    counts.filter(regex="^(marker|cutoff|..|indeterminate.*)$").to_string(index=False), end="\n\n"
)

report = counts.pv.accuracy().pv.ci(prevalence="10%").pv.format()
print(report[["marker", "cutoff", "sensitivity", "specificity", "ppv"]].to_string(index=False))

cases = sample_size.one_test(minimum=0.75, expected=0.85)
enrolled = sample_size.enrolment(cases=cases, prevalence=0.1)
print(f"\nShowing a sensitivity above 75%, if it is 85%, takes {cases} cases.")
print(f"At a prevalence of 10%, enrol {enrolled:,} subjects.")
