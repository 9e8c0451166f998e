"""From samples to a statement of non-inferiority, and a plan for the next study. Synthetic data."""

import numpy as np
import pandas as pd

from pvframe import sample_size

MARGIN = 0.05

rng = np.random.default_rng(0)
patient = np.repeat(np.arange(400), rng.integers(1, 5, 400))
ill = patient < 160
load = rng.normal(size=400)[patient] + 2.8 * ill
samples = pd.DataFrame(
    {
        "patient": patient,
        "ill": ill,
        "new": load + rng.normal(0, 0.4, len(load)) > 1.4,
        "old": load + rng.normal(0, 0.8, len(load)) > 1.5,
    }
)

print("All samples, with limits that allow for several from one patient:")
counts = samples.pv.tabulate("ill", cluster="patient")
report = counts.pv.accuracy().pv.ci(prevalence="10%").pv.format()
print(report[["marker", "sensitivity", "specificity", "ppv"]].to_string(index=False))

print("\nThe new test minus the old, on each patient's first sample:")
paired = samples.drop_duplicates("patient").pv.tabulate("ill", "new", against="old")
found = paired.pv.compare(prevalence="10%", alternative="greater", confidence_level=0.975).iloc[0]
for rate in ("sensitivity", "specificity"):
    estimate, lower = found[f"{rate}_difference_estimate"], found[f"{rate}_difference_lower"]
    verdict = "is not inferior" if lower > -MARGIN else "may be inferior"
    print(f"Its {rate} {verdict}: {estimate:+.1%}, with a 97.5% lower limit of {lower:+.1%}.")

cases = sample_size.precision("sensitivity", width=0.08, sensitivity=0.9)
enrolled = sample_size.enrolment(cases=cases, prevalence=0.1)
print(f"\nA sensitivity of 90% with limits 8 points apart takes {cases} cases.")
print(f"At a prevalence of 10%, enrol {enrolled:,} subjects.")
