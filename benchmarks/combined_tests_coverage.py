"""How often the confidence intervals of `combine_tests` hold the true value. Seeded.

python benchmarks/combined_tests_coverage.py [paired] [cohort] [verified] [separate] [sampled]
    [published] [chained]
"""

import sys

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import pvframe  # noqa: F401 (registers df.pv)

DESIGNS, STUDIES = 150, 4000
# For published figures, which are slow to read.
FEWER_DESIGNS, FEWER_STUDIES = 30, 1000
MEASURES = ("sensitivity", "specificity", "ppv", "npv")
RULES = ("both", "either")


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def random_rates(rng):
    """The share with a positive result, indexed by cases or controls; and test."""
    return np.array([1 - log_uniform(rng, 0.01, 0.5, 2), log_uniform(rng, 0.005, 0.4, 2)])


def true_values(rates, both, rule, prevalence):
    sensitivity, false_rate = both if rule == "both" else rates.sum(axis=1) - both
    odds = prevalence / (1 - prevalence)
    ppv = 1 / (1 + false_rate / sensitivity / odds)
    npv = 1 / (1 + odds * (1 - sensitivity) / (1 - false_rate))
    return dict(zip(MEASURES, (sensitivity, 1 - false_rate, ppv, npv), strict=True))


def dependent_cells(rng, rates):
    """Indexed by group; and positive on both, on the first alone, the second alone, or neither."""
    both = rates.prod(axis=1) + rng.uniform(0, 0.9) * (rates.min(axis=1) - rates.prod(axis=1))
    return np.column_stack([both, rates - both[:, None], 1 - rates.sum(axis=1) + both])


def paired_frame(cases, controls):
    columns = {}
    for (positive, negative), counts in ((("tp", "fn"), cases), (("fp", "tn"), controls)):
        both, first, second, neither = counts.T
        columns |= {positive: both + first, negative: second + neither}
        columns |= {f"comparator_{positive}": both + second, f"both_{positive}": both}
    return pd.DataFrame(columns)


def paired(rng, rates, prevalence):
    cells, sizes = dependent_cells(rng, rates), log_uniform(rng, 20, 1000, 2).astype(int)
    counts = (rng.multinomial(n, p, STUDIES) for n, p in zip(sizes, cells, strict=True))
    return paired_frame(*counts), cells[:, 0], {"prevalence": prevalence}


def cohort_counts(rng, cells, prevalence):
    shares = (cells * [[prevalence], [1 - prevalence]]).ravel()
    return rng.multinomial(int(log_uniform(rng, 20, 300) / prevalence), shares, STUDIES)


def cohort(rng, rates, prevalence):
    cells = dependent_cells(rng, rates)
    counts = cohort_counts(rng, cells, prevalence)
    return paired_frame(counts[:, :4], counts[:, 4:]), cells[:, 0], {"design": "cohort"}


def verified(rng, rates, prevalence):
    """All who are positive on the first test are verified, and 10% to 80% of the others."""
    cells = dependent_cells(rng, rates)
    counts = cohort_counts(rng, cells, prevalence)
    kept = rng.binomial(counts, np.tile(np.repeat([1, rng.uniform(0.1, 0.8)], 2), 2))
    frame = paired_frame(kept[:, :4], kept[:, 4:])
    frame = frame.assign(unverified_positives=0, unverified_negatives=(counts - kept).sum(axis=1))
    return frame, cells[:, 0], {"prevalence": prevalence, "correct_verification": True}


def separate(rng, rates, prevalence):
    sizes = log_uniform(rng, 20, 1000, (2, 2)).astype(int)
    positives = rng.binomial(sizes, rates, (STUDIES, 2, 2))
    columns = {}
    for test, prefix in enumerate(("", "comparator_")):
        for group, (cell, total) in enumerate((("tp", "cases"), ("fp", "controls"))):
            columns |= {
                prefix + cell: positives[:, group, test],
                prefix + total: sizes[group, test],
            }
    options = {"prevalence": prevalence, "assume_independent": True}
    return pd.DataFrame(columns), rates.prod(axis=1), options


def sampled(rng, rates, prevalence):
    """Separate studies, and a third for the prevalence, which expects 5 to 200 cases."""
    frame, both, _ = separate(rng, rates, prevalence)
    total = int(log_uniform(rng, 5, 200) / prevalence)
    frame["prevalence_cases"] = rng.binomial(total, prevalence, STUDIES)
    return frame.assign(prevalence_total=total), both, {"assume_independent": True}


def published(rng, rates, prevalence):
    """Separate studies, with the second as Wilson's intervals to one decimal."""
    frame, both, options = separate(rng, rates, prevalence)
    tp, cases, fp, controls = (
        frame.pop(f"comparator_{name}") for name in ("tp", "cases", "fp", "controls")
    )
    for rate, events, total in (
        ("sensitivity", tp, cases),
        ("specificity", controls - fp, controls),
    ):
        texts = {x: as_published(x, total[0]) for x in events.unique()}
        frame[f"comparator_{rate}"] = events.map(texts)
    return frame, both, options


def as_published(events, total):
    lower, upper = binomtest(events, total).proportion_ci(method="wilson")
    return f"{100 * events / total:.1f}% ({100 * lower:.1f}-{100 * upper:.1f})"


def measure_coverage(draw):
    """A row for each rule. A study with no limits counts as a miss."""
    rng, shares, widths = np.random.default_rng(0), [], []
    is_slow = draw is published
    for _ in range(FEWER_DESIGNS if is_slow else DESIGNS):
        rates, prevalence = random_rates(rng), log_uniform(rng, 0.005, 0.3)
        frame, both, options = draw(rng, rates, prevalence)
        frame = frame.head(FEWER_STUDIES) if is_slow else frame
        for rule in RULES:
            result = frame.pv.combine_tests(rule, **options)
            for name, truth in true_values(rates, both, rule, prevalence).items():
                lower, upper = result[f"combined_{name}_lower"], result[f"combined_{name}_upper"]
                shares.append(((lower <= truth) & (truth <= upper)).mean())
                widths.append((upper - lower).mean())
    shares, widths = 100 * np.reshape([shares, widths], (2, -1, len(RULES), len(MEASURES)))
    for i, rule in enumerate(RULES):
        cells = [
            f"{share.mean():.1f} / {share.min():.1f} / {width.mean():.1f}"
            for share, width in zip(shares[:, i].T, widths[:, i].T, strict=True)
        ]
        print(
            f"| {draw.__name__} | {rule} | {' | '.join(cells)} | {(shares[:, i] < 93).sum()} |",
            flush=True,
        )


def chained():
    """The first test's PPV, taken as the known prevalence for the second."""
    rng, shares = np.random.default_rng(0), []
    for _ in range(DESIGNS):
        rates, prevalence = random_rates(rng), log_uniform(rng, 0.005, 0.3)
        frame, both, _ = separate(rng, rates, prevalence)
        first = frame.pv.ci(prevalence=prevalence)["ppv_estimate"]
        second = frame.filter(like="comparator_").rename(columns=lambda name: name.split("_")[1])
        result = second.pv.ci(prevalence=first)
        truth = true_values(rates, both, "both", prevalence)["ppv"]
        shares.append(
            100 * ((result["ppv_lower"] <= truth) & (truth <= result["ppv_upper"])).mean()
        )
    print(f"Chained PPV: mean {np.mean(shares):.1f}, worst {np.min(shares):.1f}")


def main():
    draws = {
        draw.__name__: draw for draw in (paired, cohort, verified, separate, sampled, published)
    }
    print("Mean coverage / worst coverage / mean width, in percent")
    print(f"| Data | Rule | {' | '.join(MEASURES)} | Under 93% |\n" + "| --- " * 7 + "|")
    for name in sys.argv[1:] or [*draws, "chained"]:
        if name == "chained":
            chained()
        else:
            measure_coverage(draws[name])


if __name__ == "__main__":
    main()
