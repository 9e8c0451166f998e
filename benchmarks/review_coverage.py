"""How well pooled limits and tests hold, on synthetic reviews. Seeded.

python benchmarks/review_coverage.py [--quick] [pooled predicted single compared equal defaults]
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import tables
from hard_designs import true_values
from scipy.special import expit, logit
from synthetic import SETTINGS, review

from pvframe._stats.meta_analysis import jackknife, separate_overall
from pvframe._stats.meta_analysis.few_studies import Posteriors
from pvframe._stats.meta_analysis.model import fit_groups
from pvframe._stats.meta_analysis.separate_contrasts import separate_contrasts
from pvframe._stats.meta_analysis.studies import Review

PREVALENCE = 0.05
RATES = ("sensitivity", "specificity")


@dataclass(frozen=True)
class Design:
    rates: tuple = (0.85, 0.9)
    tau: float = 0.7
    correlation: float = -0.4
    # The least and most cases and controls in a study. Sizes are uniform on the log scale.
    cases: tuple = (20, 200)
    controls: tuple = (40, 400)
    most_rows: int = 1

    def deviations(self, studies, rng):
        r = self.correlation
        return self.tau * rng.multivariate_normal([0, 0], [[1, r], [r, 1]], studies)

    def tables(self, logits, rng):
        bounds = np.log([self.cases, self.controls]).T
        sizes = np.rint(np.exp(rng.uniform(*bounds, logits.shape))).astype(int)
        right = rng.binomial(sizes, expit(logits))
        return pd.DataFrame(np.hstack([right, sizes - right]), columns=["tp", "tn", "fn", "fp"])


DESIGNS = {
    "usual": Design(),
    "tau 0": Design(tau=0),
    "tau 1.5": Design(tau=1.5, correlation=0.4),
    "near 100%": Design(rates=(0.98, 0.995)),
    "near 100%, tau 1.5": Design(rates=(0.98, 0.995), tau=1.5),
    "rare disease": Design(rates=(0.85, 0.995), tau=1, cases=(2, 15), controls=(1000, 20000)),
    "unequal sizes": Design(tau=0.4, cases=(5, 3000), controls=(10, 10000)),
    "several rows": Design(most_rows=8),
}
# The studies with both tests, the new alone and the old alone; the tau that a study's tests share,
# and each test's own; the old test's rates; and how far the new one's logits are from those.
COMPARISONS = {
    "6 against 24": ((0, 6, 24), (0, 1, 0.4), (0.85, 0.9), 0),
    "4 against 20": ((0, 4, 20), (0, 1, 0.4), (0.85, 0.9), 0.7),
    "2 against 10": ((0, 2, 10), (0, 1.5, 0.4), (0.85, 0.9), 0.7),
    "10 closely paired": ((10, 0, 0), (0.8, 0.1, 0.1), (0.88, 0.88), 0.7),
    "3 paired": ((3, 0, 0), (0.8, 0.3, 0.3), (0.85, 0.9), 0.7),
    "partly paired": ((4, 2, 6), (0.7, 0.5, 0.2), (0.85, 0.9), 0.7),
    "8 against 8, near 100%": ((0, 8, 8), (0, 1, 0.5), (0.95, 0.99), 0.7),
}


def truths(logits):
    sensitivity, specificity = expit(logits).T
    values = true_values(sensitivity, 1 - specificity, PREVALENCE)
    ppv, npv = values["ppv"], values["npv"]
    return {"sensitivity": sensitivity, "specificity": specificity, "ppv": ppv, "npv": npv}


def coverage(limits, truth):
    """In percent, over the measures: the least coverage, and the most misses on one side."""
    misses = []
    for name, (lower, upper) in limits.items():
        is_given = ~np.isnan(lower)
        sides = lower > truth[name], upper < truth[name]
        misses.append([100 * side[is_given].mean() for side in sides])
    return f"{100 - np.sum(misses, axis=1).max():.1f} | {np.max(misses):.1f}"


def limits_of(result, names, part=""):
    return {
        name: result[[f"{name}{part}_lower", f"{name}{part}_upper"]].to_numpy().T for name in names
    }


def pooled(reviews, sizes=(2, 3, 4, 5, 10, 20)):
    """`pool(small_sample=True)`. The width is the median for the log of LR+."""
    print("| Design | Studies | Coverage | One side | Width | Prediction | One side |")
    for studies in sizes:
        for name, design in DESIGNS.items():
            rng, mean = np.random.default_rng(studies), logit(design.rates)
            total = studies * reviews
            study = np.arange(total).repeat(rng.integers(1, design.most_rows + 1, total))
            logits = mean + design.deviations(total, rng)[study]
            frame = design.tables(logits, rng).assign(id=study, review=study // studies)
            fit = frame.pv.pool("review", study="id", prevalence=PREVALENCE, small_sample=True)
            with np.errstate(all="ignore"):
                width = np.log(fit["lr_positive_upper"] / fit["lr_positive_lower"]).median()
            confidence, prediction = coverage(limits_of(fit, truths(mean)), truths(mean)), " | "
            if studies > 2:
                new_study = truths(mean + design.deviations(reviews, rng))
                prediction = coverage(limits_of(fit, ("ppv", "npv"), "_prediction"), new_study)
            print(f"| {name} | {studies} | {confidence} | {width:.1f} | {prediction} |", flush=True)


def predicted(reviews):
    """The rates' prediction limits, and how often Deeks' test is wrongly under 0.05."""
    print("| Design | Studies | Prediction | One side | Width for sensitivity | Deeks |")
    for studies in (5, 10, 20):
        for name in ("usual", "tau 1.5", "near 100%, tau 1.5", "unequal sizes"):
            design, rng, total = DESIGNS[name], np.random.default_rng(studies), studies * reviews
            logits = logit(design.rates) + design.deviations(total + reviews, rng)
            frame = design.tables(logits[:total], rng).assign(review=np.arange(total) // studies)
            fit = frame.pv.pool("review", small_sample=True, details=True)
            limits = limits_of(fit, RATES, "_prediction")
            width = 100 * np.nanmedian(np.diff(limits["sensitivity"], axis=0))
            alarms = 100 * (fit["deeks_p"] < 0.05).mean()
            covered = coverage(limits, truths(logits[total:]))
            print(f"| {name} | {studies} | {covered} | {width:.0f} | {alarms:.1f} |", flush=True)


def single(reviews):
    """`single_rate=True`, and then the default. The widths are the medians for sensitivity."""
    print("| Design | Both, cases alone, controls alone |", " Coverage | One side | Width |" * 2)
    for kinds in ((3, 7, 0), (5, 5, 2), (10, 10, 0)):
        for name in ("usual", "tau 1.5"):
            design, studies = DESIGNS[name], sum(kinds)
            rng, mean = np.random.default_rng(studies), logit(design.rates)
            frame = design.tables(mean + design.deviations(studies * reviews, rng), rng)
            kind = np.tile(np.arange(3).repeat(kinds), reviews)
            frame.loc[kind == 1, ["fp", "tn"]] = frame.loc[kind == 2, ["tp", "fn"]] = 0
            frame["review"], cells = frame.index // studies, [name, str(kinds)]
            for single_rate in (True, False):
                options = {"prevalence": PREVALENCE, "small_sample": True}
                fit = frame.pv.pool("review", single_rate=single_rate, **options)
                width = 100 * (fit["sensitivity_upper"] - fit["sensitivity_lower"]).median()
                cells += [coverage(limits_of(fit, truths(mean)), truths(mean)), f"{width:.0f}"]
            print("|", " | ".join(cells), "|", flush=True)


def two_tests(comparison, reviews, rng):
    """The tables of many reviews, and the two tests' true logits."""
    (both, new, old), (shared_tau, *taus), rates, shift = comparison
    total, means = both + new + old, logit(rates) + np.array([[shift, -shift], [0, 0]])
    shared = rng.normal(0, shared_tau, (reviews * total, 2))
    design = Design(cases=(100, 100), controls=(2000, 2000)) if both == 10 else Design()
    frames = []
    for test, studies in enumerate((np.arange(both + new), np.arange(new, total))):
        study = (np.arange(reviews)[:, None] * total + studies).ravel()
        logits = means[test] + shared[study] + rng.normal(0, taus[test], (len(study), 2))
        frames.append(design.tables(logits, rng).assign(id=study, review=study // total, test=test))
    return pd.concat(frames, ignore_index=True), means


def as_review(frame, reviews):
    """With a group for each test of each review."""
    counts = (frame[cells].to_numpy(float).T for cells in (["tp", "tn"], ["fn", "fp"]))
    group = (2 * frame["review"] + frame["test"]).to_numpy()
    return Review.of(*counts, group, frame["id"].to_numpy(), 2 * reviews)


def compared(reviews):
    """The limits of `compare_pooled`, for all the reviews in one batch.

    The width is the median for the difference in sensitivity, in percentage points.
    """
    print("| Design | Difference | One side | Width | Ratio | One side |")
    for name, comparison in COMPARISONS.items():
        frame, means = two_tests(comparison, reviews, np.random.default_rng(0))
        tables = as_review(frame, reviews)
        pairs, cells = np.arange(2 * reviews).reshape(-1, 2).T, []
        with np.errstate(all="ignore"):
            fits = fit_groups(tables, "glmm", small_sample=True)
            jackknifed = jackknife.deviations(tables, fits)
        for scale, combine in (("difference", np.subtract), ("ratio", np.divide)):
            truth = {measure: combine(*values) for measure, values in truths(means).items()}
            with np.errstate(all="ignore"):
                options = np.array([PREVALENCE]), scale, 0.025, "two-sided"
                results = list(separate_contrasts(fits, jackknifed, pairs, *options))
            limits = {measure: rows[1:, :, 0] for measure, rows, _ in results if measure in truth}
            cells.append(coverage(limits, truth))
            if scale == "difference":
                cells.append(f"{100 * np.nanmedian(np.diff(limits['sensitivity'], axis=0)):.0f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def equal(reviews):
    """How often `overall_p` is under 0.05 for two equal tests, and for two that differ."""
    print("| Design | Equal | Logits 0.7 apart |")
    for name, (*design, _) in COMPARISONS.items():
        cells = []
        for shift in (0, 0.7):
            frame, _ = two_tests((*design, shift), reviews, np.random.default_rng(0))
            cells.append(f"{100 * np.mean(overall_p_values(frame, reviews) < 0.05):.1f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


@np.errstate(all="ignore")
def overall_p_values(frame, reviews):
    """All the reviews are fitted in one batch, and then each is tested on its own two groups."""
    tables = as_review(frame, reviews)
    fits = fit_groups(tables, "glmm", small_sample=True)
    group, study, deviations = jackknife.deviations(tables, fits)
    p = []
    for number, rows in frame.groupby("review"):
        pair, is_own = slice(2 * number, 2 * number + 2), group // 2 == number
        fields = ("from_totals", "mean", "covariance", "dof", "studies")
        posteriors = None
        if fits.has_posterior[pair].any():
            posteriors = Posteriors(as_review(rows.assign(review=0), 1), fits.has_posterior[pair])
        two = replace(
            fits,
            **{name: getattr(fits, name)[pair] for name in fields},
            totals=tuple(counts[pair] for counts in fits.totals),
            posteriors=posteriors,
        )
        if separate_overall.is_testable(two):
            jackknifed = group[is_own] % 2, pd.factorize(study[is_own])[0], deviations[is_own]
            p.append(separate_overall.overall_p(two, jackknifed))
        else:
            p.append(rows.pv.compare_pooled("test", against=1, study="id")["overall_p"].iloc[0])
    return np.array(p)


def defaults(reviews):
    """Coverage of the PPV and the NPV without `small_sample`."""
    print("| Setting | Studies | `glmm` PPV | NPV | `reitsma` PPV | NPV |")
    for setting, (rates, _) in SETTINGS.items():
        truth = truths(logit(rates))
        for studies in (2, 3, 5, 10, 20):
            frame = review(studies * reviews, np.random.default_rng(studies), setting)
            frame["review"] = np.arange(reviews).repeat(studies)
            cells = []
            for model in ("glmm", "reitsma"):
                fit = frame.pv.pool("review", prevalence=PREVALENCE, model=model)
                for name in ("ppv", "npv"):
                    cells.append(f"{100 * tables.coverage(fit, name, truth[name])[0]:.1f}")
            print(f"| {setting} | {studies} | {' | '.join(cells)} |", flush=True)


def main():
    tables = {
        "pooled": (pooled, 1000),
        "predicted": (predicted, 500),
        "single": (single, 500),
        "compared": (compared, 400),
        "equal": (equal, 200),
        "defaults": (defaults, 2000),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; all by default")
    parser.add_argument("--quick", action="store_true", help="simulate a tenth of the reviews")
    arguments = parser.parse_args()
    for name in arguments.tables or tables:
        run, reviews = tables[name]
        run(reviews // 10 if arguments.quick else reviews)


if __name__ == "__main__":
    main()
