"""Regenerate the coverage tables in the manual.

python benchmarks/coverage_tables.py methods   # docs/methods.md: exact, over 300 random designs
python benchmarks/coverage_tables.py pooling   # docs/pooling.md: 2,000 simulated reviews
"""

import sys

import numpy as np
import pandas as pd
from synthetic import POOLED_RATES, review

import pvframe

DESIGNS, REVIEWS, PREVALENCE = 300, 2000, 0.05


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
    print("| Prevalence | Method | Mean | Worst | Designs under 93% | No interval | Mean length |")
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
                print(
                    f"| {design} | `{name}` | {covered.mean():.1%} | {covered.min():.1%} "
                    f"| {(covered < 0.93).mean():.1%} | {found['ppv_undefined'].mean():.1%} "
                    f"| {found['ppv_length'].mean():.3f} |",
                    flush=True,
                )


def pooling() -> None:
    se, sp = POOLED_RATES
    truths = {
        "ppv": 1 / (1 + (1 - sp) * (1 - PREVALENCE) / (se * PREVALENCE)),
        "npv": 1 / (1 + (1 - se) * PREVALENCE / (sp * (1 - PREVALENCE))),
    }
    print("| Studies | Model | PPV covered | NPV covered | Not converged |\n" + "| --- " * 5 + "|")
    for studies in (20, 5):
        rng = np.random.default_rng(0)
        reviews = pd.concat(review(studies, rng).assign(review=at) for at in range(REVIEWS))
        for model in ("glmm", "reitsma"):
            found = reviews.pv.pool("review", model=model, prevalence=PREVALENCE)
            shares = [
                ((found[f"{name}_lower"] <= truth) & (truth <= found[f"{name}_upper"])).mean()
                for name, truth in truths.items()
            ]
            failed = found["pv_note"].str.contains("converge").sum()
            print(
                f"| {studies} | `{model}` | {shares[0]:.1%} | {shares[1]:.1%} | {failed} |",
                flush=True,
            )


if __name__ == "__main__":
    for table in sys.argv[1:] or ("methods", "pooling"):
        {"methods": methods, "pooling": pooling}[table]()
