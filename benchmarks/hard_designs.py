"""How well the recommended limits hold over a wide space of designs. Seeded, and synthetic.

python benchmarks/hard_designs.py [one_table] [searches] [two_tests] [clusters] [verification]
"""

import itertools
import sys

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from tables import coverage, print_table

import pvframe  # noqa: F401 (registers df.pv)

STUDIES = 3000
MEASURES = ("sensitivity", "specificity", "ppv", "npv")


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def true_values(sensitivity, false_rate, prevalence):
    odds, lr_positive = prevalence / (1 - prevalence), sensitivity / false_rate
    lr_negative = (1 - sensitivity) / (1 - false_rate)
    return {
        "sensitivity": sensitivity,
        "specificity": 1 - false_rate,
        "ppv": 1 / (1 + 1 / (odds * lr_positive)),
        "npv": 1 / (1 + odds * lr_negative),
        "lr_positive": lr_positive,
        "lr_negative": lr_negative,
    }


def one_table(rng, count=200):
    """Exact coverage, with very unequal groups, rare disease and rates near 100%."""
    designs = pd.DataFrame(
        {
            "cases": log_uniform(rng, 5, 300, count).round(),
            "controls": log_uniform(rng, 10, 3000, count).round(),
            "sensitivity": 1 - log_uniform(rng, 0.003, 0.6, count),
            "specificity": 1 - log_uniform(rng, 0.001, 0.5, count),
            "prevalence": log_uniform(rng, 1e-4, 0.5, count),
        }
    )
    small = designs[designs["controls"] < 500]
    sampled = small[:30].assign(
        prevalence=lambda f: f["prevalence"].clip(0.02), prevalence_total=60
    )
    cohorts = small.drop(columns="prevalence")
    for name, frame, method, options in (
        ("`gart_nam`", designs, "gart_nam", {}),
        ("`melded`", designs, "melded", {}),
        ("`melded`, lower limit alone", designs, "melded", {"alternative": "greater"}),
        ("`bayes`, sampled prevalence", sampled, "bayes", {}),
        ("`scas`, cohort", cohorts, "scas", {"design": "cohort"}),
        ("`blaker`, cohort", cohorts, "blaker", {"design": "cohort"}),
    ):
        result = frame.pv.coverage(method, **options)
        for row, measure in itertools.product(result.to_dict("records"), ("ppv", "npv")):
            design = (measure, *(round(row[name], 4) for name in frame))
            yield name, design, row[f"{measure}_coverage"], row[f"{measure}_length"]


def searches(rng, panel=50, panels=200):
    """In a cohort: every marker after its search, and the best of each panel."""
    floors = (None, {"specificity": 0.95}, {"sensitivity": 0.9})
    for (size, prevalence), shift, floor in itertools.product(
        ((500, 0.04), (100, 0.3)), (0, 1, 2.5), floors
    ):
        results = []
        for _ in range(panels // 10):
            ill = rng.random(size) < prevalence
            values = rng.standard_normal((size, 10 * panel)) + shift * ill[:, None]
            results.append(
                pd.DataFrame(values).assign(ill=ill).pv.best_cutoff("ill", at_least=floor)
            )
        cuts = pd.concat(results, ignore_index=True).dropna(subset="cutoff")
        sign = np.where(cuts["direction"] == ">=", 1, -1)
        cutoff = cuts["cutoff"].to_numpy()
        truths = true_values(ndtr(sign * (shift - cutoff)), ndtr(-sign * cutoff), prevalence)
        totals = cuts.groupby(cuts.index // panel)["effective_cutoffs"].transform("sum")
        for name, frame in (
            ("After a search", cuts),
            ("Best of a panel", cuts.assign(simultaneous_comparisons=totals)),
        ):
            result = frame.pv.ci(design="cohort").pv.accuracy().reset_index(drop=True)
            for measure in MEASURES:
                rows = result.index
                if name != "After a search":
                    rows = result[f"{measure}_lower"].fillna(0).groupby(rows // panel).idxmax()
                held = coverage(result.loc[rows], measure, truths[measure][rows])
                yield f"{name}, in a cohort", (measure, size, shift, floor), *held


def paired_counts(rates, sizes, rng):
    """Positives by the test, the comparator and both, at a random degree of dependence."""
    both = rates.prod() + rng.uniform(0, 0.8) * (rates.min() - rates.prod())
    cells = rng.multinomial(sizes, [both, *(rates - both), 1 - rates.sum() + both])
    return cells[:, 0] + cells[:, 1], cells[:, 0] + cells[:, 2], cells[:, 0]


def two_tests(rng, count=100):
    for design, is_paired, _ in itertools.product(("case-control", "cohort"), (1, 0), range(count)):
        sizes = log_uniform(rng, [10, 20], [300, 2000]).astype(int)
        sensitivity, false_rate = rng.uniform(0.5, 0.99, 2), log_uniform(rng, 0.005, 0.4, 2)
        prevalence = sizes[0] / sizes.sum() if design == "cohort" else log_uniform(rng, 0.001, 0.5)
        cases = np.full((2, STUDIES), sizes[0])
        if design == "cohort":
            cases = rng.binomial(sizes.sum(), prevalence, (2, STUDIES))
        frame = pd.DataFrame()
        for cell, rates, group, size in (
            ("tp", sensitivity, "cases", cases),
            ("fp", false_rate, "controls", sizes.sum() - cases),
        ):
            names = [
                group,
                cell,
                f"comparator_{cell}",
                f"both_{cell}" if is_paired else f"comparator_{group}",
            ]
            counts = (
                paired_counts(rates, size[0], rng)
                if is_paired
                else (*rng.binomial(size, rates[:, None]), size[1])
            )
            frame[names] = np.column_stack([size[0], *counts])
        truths = true_values(sensitivity, false_rate, prevalence)
        options = {"design": design} if design == "cohort" else {"prevalence": prevalence}
        for scale, combine in (("difference", np.subtract), ("ratio", np.divide)):
            result = frame.pv.compare(scale=scale, **options)
            for measure in (name for name in truths if f"{name}_{scale}_lower" in result):
                kind = "likelihood ratios" if "lr" in measure else "rates"
                kind = f"{design} predictive values" if "pv" in measure else kind
                about = (
                    measure,
                    is_paired,
                    *sizes.tolist(),
                    *sensitivity.round(2).tolist(),
                    *false_rate.round(3).tolist(),
                )
                held = coverage(result, f"{measure}_{scale}", combine(*truths[measure]))
                yield f"{scale.title()} of {kind}", about, *held


def clusters(rng):
    """Each study is one marker. A subject's samples share a normal effect."""
    layouts = {
        "one each": np.ones(30, int),
        "few": np.full(6, 15),
        "uniform": np.arange(1, 16),
        "skewed": np.repeat([1, 2, 4, 10, 25], [20, 10, 5, 4, 1]),
        "one large": np.append(np.full(30, 2), 60),
        "two large": np.append(np.ones(40, int), [40, 40]),
    }
    rates = ((0.8, 0.15), (0.95, 0.03), (0.6, 0.005))
    for layout, shared, (sensitivity, false_rate), overlap in itertools.product(
        layouts, (0.2, 0.8), rates, (0, 1, -1)
    ):
        count = len(layouts[layout])
        subject = np.arange(2 * count).repeat(np.tile(layouts[layout], 2))
        ill, subject = subject < count, subject % count if overlap else subject
        effects = (
            rng.standard_normal((2 * count, STUDIES))[subject]
            * np.where(ill, 1, overlap or 1)[:, None]
        )
        noise = np.sqrt(shared) * effects + np.sqrt(1 - shared) * rng.standard_normal(effects.shape)
        shift = ndtri(sensitivity) - ndtri(false_rate)
        frame = pd.DataFrame(noise + shift * ill[:, None]).assign(ill=ill, subject=subject)
        fixed = frame.pv.tabulate("ill", cutoff=-ndtri(false_rate), cluster="subject")
        searched = frame.iloc[:, STUDIES // 2 :].pv.best_cutoff(
            "ill", direction=">=", cluster="subject"
        )
        for name, counts in (
            ("With `cluster=`", fixed),
            ("With `cluster=`, after a search", searched),
        ):
            cutoff = counts["cutoff"].to_numpy(float)
            truths = true_values(ndtr(shift - cutoff), ndtr(-cutoff), 0.05)
            result = counts.pv.accuracy("scas").pv.ci(prevalence=0.05)
            for measure in MEASURES:
                design = (measure, layout, shared, sensitivity, overlap)
                yield name, design, *coverage(result, measure, truths[measure])


def verification(rng, count=150):
    """A cohort in which most positives, and some negatives, get the reference standard."""
    for _ in range(count):
        size, prevalence = int(log_uniform(rng, 300, 10_000)), log_uniform(rng, 0.02, 0.3)
        sensitivity, false_rate = rng.uniform(0.6, 0.97), log_uniform(rng, 0.01, 0.3)
        shares = np.outer([prevalence, 1 - prevalence], [1, 1]) * [
            [sensitivity, 1 - sensitivity],
            [false_rate, 1 - false_rate],
        ]
        tested, verified_share = (
            rng.multinomial(size, shares.ravel(), STUDIES),
            [rng.uniform(0.6, 1), log_uniform(rng, 0.05, 0.6)],
        )
        cells = rng.binomial(tested, np.tile(verified_share, 2))
        frame = pd.DataFrame(cells, columns=["tp", "fn", "fp", "tn"])
        frame[["unverified_positives", "unverified_negatives"]] = (
            (tested - cells).reshape(-1, 2, 2).sum(axis=1)
        )
        result = frame.pv.accuracy("scas", correct_verification=True).pv.ci(prevalence=0.05)
        truths = true_values(sensitivity, false_rate, 0.05)
        for measure in MEASURES:
            design = (
                measure,
                size,
                *np.round([prevalence, sensitivity, false_rate, *verified_share], 2).tolist(),
            )
            yield (
                "With `correct_verification=True`",
                design,
                *coverage(result, measure, truths[measure]),
            )


def main(names=()):
    for section in (one_table, searches, two_tests, clusters, verification):
        if section.__name__ in names or not names:
            print_table(section(np.random.default_rng(0)))


if __name__ == "__main__":
    main(sys.argv[1:])
