"""How well the limits hold for two tests, and for several samples per subject. Seeded.

python benchmarks/evaluation_coverage.py [compare] [clusters]
"""

import itertools
import sys

import numpy as np
import pandas as pd
from scipy.special import ndtri

import pvframe  # noqa: F401 (registers df.pv)

DESIGNS, STUDIES = 200, 4000


def predictive_values(sensitivity, false_rate, prevalence):
    odds = prevalence / (1 - prevalence)
    return np.array(
        [
            1 / (1 + false_rate / sensitivity / odds),
            1 / (1 + odds * (1 - sensitivity) / (1 - false_rate)),
        ]
    )


def paired_counts(rates, sizes, rng):
    """Positives by the test, the comparator and both, at a random degree of dependence."""
    both = rates.prod() + rng.uniform(0, 0.8) * (rates.min() - rates.prod())
    cells = rng.multinomial(sizes, [both, *(rates - both), 1 - rates.sum() + both])
    return cells[:, 0] + cells[:, 1], cells[:, 0] + cells[:, 2], cells[:, 0]


def compare():
    print("| Design | Measure | Mean | Worst | Designs under 93% |\n" + "| --- " * 5 + "|")
    for design, scale in itertools.product(("case-control", "cohort"), ("difference", "ratio")):
        rng, shares = np.random.default_rng(0), []
        for _ in range(DESIGNS):
            sizes = rng.integers(20, 201, 2)
            found, false = (
                rng.uniform(0.6, 0.97, 2),
                np.exp(rng.uniform(np.log(0.02), np.log(0.4), 2)),
            )
            cases, prevalence = (
                np.full(STUDIES, sizes[0]),
                np.exp(rng.uniform(np.log(0.01), np.log(0.5))),
            )
            options = {"prevalence": prevalence}
            if design == "cohort":
                prevalence, options = sizes[0] / sizes.sum(), {}
                cases = rng.binomial(sizes.sum(), prevalence, STUDIES)
            frame = pd.DataFrame({"cases": cases, "controls": sizes.sum() - cases})
            for cell, rates, group in (("tp", found, "cases"), ("fp", false, "controls")):
                counts = paired_counts(rates, frame[group].to_numpy(), rng)
                frame[[cell, f"comparator_{cell}", f"both_{cell}"]] = np.column_stack(counts)
            result = frame.pv.compare(design=design, scale=scale, **options)
            pairs = np.array([found, 1 - false, *predictive_values(found, false, prevalence)])
            truths = (
                pairs[:, 0] - pairs[:, 1] if scale == "difference" else pairs[:, 0] / pairs[:, 1]
            )
            names = [f"{name}_{scale}" for name in ("sensitivity", "specificity", "ppv", "npv")]
            shares.append(
                [holds(result, name, truth) for name, truth in zip(names, truths, strict=True)]
            )
        for name, own in zip(names, np.transpose(shares), strict=True):
            print(
                f"| {design} | {name} | {own.mean():.1%} | {own.min():.1%} "
                f"| {(own < 0.93).mean():.1%} |",
                flush=True,
            )


def holds(result, name, truth):
    return ((result[f"{name}_lower"] <= truth) & (truth <= result[f"{name}_upper"])).mean()


def clusters():
    """Each study is one marker. A subject's samples share a normal effect on being right."""
    rng, rows = np.random.default_rng(1), []
    for count, most, shared, (found, false), overlap in itertools.product(
        (15, 30, 100), (1, 5, 15), (0.2, 0.7), ((0.8, 0.15), (0.95, 0.03)), (0, 1, -1)
    ):
        results = []
        for _ in range(8):
            subject = np.repeat(np.arange(2 * count), rng.integers(1, most + 1, 2 * count))
            ill = subject < count
            sign = np.where(ill, 1, overlap or 1)
            subject = subject % count if overlap else subject
            effects = rng.standard_normal((2 * count, STUDIES // 8))[subject] * sign[:, None]
            latent = np.sqrt(shared) * effects + np.sqrt(1 - shared) * rng.standard_normal(
                effects.shape
            )
            frame = pd.DataFrame(latent < ndtri(np.where(ill, found, false))[:, None])
            results.append(
                frame.assign(ill=ill, subject=subject).pv.tabulate("ill", cluster="subject")
            )
        counts = pd.concat(results)
        truths = dict(zip(("ppv", "npv"), predictive_values(found, false, 0.05), strict=True))
        truths |= {"sensitivity": found, "specificity": 1 - false}
        for allowed, table in ((True, counts), (False, counts.iloc[:, :5])):
            result = table.pv.accuracy().pv.ci(prevalence=0.05)
            rows += [
                (
                    allowed,
                    bool(overlap),
                    name,
                    count,
                    most,
                    shared,
                    found,
                    holds(result, name, truth),
                )
                for name, truth in truths.items()
            ]
    names = [
        "allowed",
        "in both groups",
        "measure",
        "subjects",
        "most",
        "shared",
        "sensitivity",
        "held",
    ]
    table = pd.DataFrame(rows, columns=names)
    print(table.groupby(names[:3])["held"].agg(["min", "mean"]).round(3).to_string())
    print(table[table["allowed"]].nsmallest(8, "held").to_string())


if __name__ == "__main__":
    for name in sys.argv[1:] or ("compare", "clusters"):
        {"compare": compare, "clusters": clusters}[name]()
