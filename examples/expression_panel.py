"""From a synthetic expression matrix to a validated short list. Three of its genes are real."""

import numpy as np
import pandas as pd

import pvframe  # noqa: F401 (registers df.pv)

rng = np.random.default_rng(0)


def measure(cases: int, controls: int) -> pd.DataFrame:
    ill = np.repeat([True, False], [cases, controls])
    levels = rng.normal(size=(len(ill), 20_000))
    levels[:, :3] += np.outer(ill, [2.0, -1.7, 1.4])
    return pd.DataFrame(levels).add_prefix("gene").assign(ill=ill)


cuts = measure(80, 120).pv.best_cutoff("ill")
top = cuts.pv.ci(prevalence="1%", simultaneous=True).nlargest(8, "ppv_lower")
naive = top.pv.ci(prevalence="1%", columns={"effective_cutoffs": None}, prefix="unadjusted_")
print("The top genes. A useless one's true PPV is the prevalence, 1%.")
shown = naive.pv.format().round({"cutoff": 2})
print(shown[["marker", "direction", "cutoff", "ppv", "unadjusted_ppv"]].to_string(index=False))

again = measure(150, 250).pv.tabulate("ill", cutoff=top).pv.meets(ppv="1.5%", prevalence="1%")
print("\nOn new subjects, the goal is a PPV above 1.5%.")
print("Validated:", ", ".join(sorted(again.loc[again["goal_met"], "marker"])))
