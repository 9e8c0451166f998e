"""From a synthetic panel of 300 markers to a validated score."""

import numpy as np
import pandas as pd

import pvframe  # noqa: F401

rng = np.random.default_rng(1)


def synthetic_subjects(n: int) -> pd.DataFrame:
    """Half are ill, and only the first 6 markers are higher in them."""
    ill = np.arange(n) % 2 == 0
    levels = rng.normal(size=(n, 300))
    levels[:, :6] += 0.7 * ill[:, None]
    return pd.DataFrame(np.exp(levels)).add_prefix("protein_").assign(ill=ill)


development, validation = synthetic_subjects(120), synthetic_subjects(2000)
score = development.pv.combine_markers("ill", size=15, at_least={"specificity": 0.9})
print(score.filter(regex="intercept|coefficient").iloc[0].round(3).to_string(), end="\n\n")

# pvframe refuses to count the development subjects by the formula, unless told that they are new.
counts = {
    "fitted to the same subjects": development.pv.tabulate(
        "ill", cutoff=score, same_subjects=False
    ),
    "cross-validated": score,
    "new subjects": validation.pv.tabulate("ill", cutoff=score),
}
results = pd.concat(counts).droplevel(1).pv.accuracy().pv.ci(prevalence="5%").pv.format()
print(results[["sensitivity", "specificity", "ppv", "npv"]].to_string())
