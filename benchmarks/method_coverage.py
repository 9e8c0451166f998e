"""Exact coverage of every method, over 300 random designs: python benchmarks/method_coverage.py"""

import numpy as np
import pandas as pd

import pvframe

DESIGNS = 300


def random_designs(most: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "cases": rng.integers(10, most + 1, DESIGNS),
            "controls": rng.integers(10, most + 1, DESIGNS),
            "sensitivity": rng.uniform(0.5, 0.99, DESIGNS),
            "specificity": 1 - np.exp(rng.uniform(np.log(0.005), np.log(0.4), DESIGNS)),
            "prevalence": np.exp(rng.uniform(np.log(0.01), np.log(0.5), DESIGNS)),
        }
    )


def methods() -> None:
    plans, listed = random_designs(100), pvframe.list_methods()
    print("| Prevalence | Method | Mean | Worst | Under 93% | Worst, lower limit alone | Length |")
    print("| --- " * 7 + "|")
    for design, rows, options in (
        ("known", plans, {}),
        ("sampled", plans[:60].assign(prevalence_total=50), {}),
        ("cohort", plans.drop(columns="prevalence"), {"design": "cohort"}),
    ):
        for name in listed.loc[listed["designs"].str.contains(design), "name"]:
            # The first two repeat other methods; the last would take an hour.
            if name not in ("delta", "pepe") and (name, design) != ("gart_nam", "sampled"):
                found = rows.pv.coverage(name, **options)
                covered = found["ppv_coverage"]
                alone = rows.pv.coverage(name, alternative="greater", **options)["ppv_coverage"]
                print(
                    f"| {design} | `{name}` | {covered.mean():.1%} | {covered.min():.1%} "
                    f"| {(covered < 0.93).mean():.1%} | {alone.min():.1%} "
                    f"| {found['ppv_length'].mean():.3f} |",
                    flush=True,
                )


if __name__ == "__main__":
    methods()
