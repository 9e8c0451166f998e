"""How often the limits after `combine_markers` hold the reported formula's true accuracy.

python benchmarks/combined_score_coverage.py [studies for each design]

The truth is measured on new synthetic subjects. To save time, most designs call the verb's own
steps on arrays, and try each kind of floor on the same out-of-fold scores.
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import ndtr
from tables import coverage

import pvframe  # noqa: F401
from pvframe._core.numerics import z_score
from pvframe._stats.combined_score.fitting import fit_score
from pvframe._stats.combined_score.preparation import prepare
from pvframe._stats.subjects import cutoff_search
from pvframe._stats.subjects.cross_validation import assign_folds
from pvframe._verbs.combine_markers import AUC_FACTOR_AFTER_SELECTION, VARIANCE_FACTOR

PREVALENCE, NEW_PER_GROUP = 0.1, 4000
FLOORS = [{}, {"sensitivity": 0.9}, {"specificity": 0.9}, {"ppv": 0.2}, {"npv": 0.95}]
# Markers, how many are kept, how many are useful, their shift, the size of a group, and the kind.
DESIGNS = [
    (5, None, 0, 0.0, 30, "normal"),
    (5, None, 5, 1.5, 30, "skewed"),
    (5, None, 5, 0.2, 400, "correlated"),
    (5, None, 3, 1.0, 100, "yes-or-no"),
    (50, 5, 10, 0.5, 100, "skewed"),
    (200, None, 50, 0.4, 30, "correlated"),
    (2000, 5, 0, 0.0, 30, "normal"),
    (2000, 1, 1, 1.0, 30, "normal"),
    (2000, 5, 5, 0.8, 30, "normal"),
    (500, 5, 5, 0.4, 100, "normal"),
]


def draw(rng, n_markers, n_useful, shift, n, kind):
    is_case = np.arange(2 * n) < n
    values = rng.standard_normal((n_markers, 2 * n))
    if kind in ("correlated", "skewed"):
        values = np.sqrt(0.6) * values + np.sqrt(0.4) * rng.standard_normal(2 * n)
    values[:n_useful] += shift * is_case
    if kind == "yes-or-no":
        return (values > 1) * 1.0, is_case
    return np.exp(values) if kind == "skewed" else values, is_case


def simulate(design, n_studies):
    n_markers, size, n_useful, shift, n, kind = design
    rng, rising = np.random.default_rng(0), np.array([">="], object)
    new, _ = draw(rng, n_markers, n_useful, shift, NEW_PER_GROUP, kind)
    tables, scores, true_areas = [], {}, []
    for study in range(n_studies):
        values, is_case = draw(rng, n_markers, n_useful, shift, n, kind)
        folds = assign_folds(is_case, None, 10, study)
        model = fit_score(values, prepare(values), is_case, folds, size)
        cases, controls = np.sort(model.formula.scores(new[model.markers]).reshape(2, -1))
        below = sum(np.searchsorted(controls, cases, side) for side in ("left", "right")) / 2
        true_areas.append(below.mean() / NEW_PER_GROUP)
        scores[study] = model.out_of_fold
        for number, floors in enumerate(FLOORS):
            rule = cutoff_search.CutoffRule(floors, PREVALENCE, False)
            choice = cutoff_search.choose(model.out_of_fold[None], is_case, None, rising, rule)
            if np.isnan(cutoff := choice.cutoff[0]):
                continue
            tp, fp = (model.out_of_fold >= cutoff).reshape(2, -1).sum(axis=1)
            searched = cutoff_search.effective_cutoffs(choice, rising, rule)[0]
            rates = (cases >= cutoff).mean(), (controls >= cutoff).mean()
            tables.append((number, tp, n - tp, fp, n - fp, searched, *rates))

    names = ["floor", "tp", "fn", "fp", "tn", "effective_cutoffs", "of_cases", "of_controls"]
    rows = pd.DataFrame(tables, columns=names).assign(cross_validation_effect=VARIANCE_FACTOR)
    rows = rows.pv.ci(prevalence=PREVALENCE)
    tp, fp = PREVALENCE * rows["of_cases"], (1 - PREVALENCE) * rows["of_controls"]
    truths = {"ppv": tp / (tp + fp), "npv": (1 - PREVALENCE - fp) / (1 - tp - fp)}
    worst = min(
        (~((truth < rows[f"{name}_lower"]) | (truth > rows[f"{name}_upper"])))
        .groupby(rows["floor"])
        .mean()
        .min()
        for name, truth in truths.items()
    )
    factor = VARIANCE_FACTOR if size is None else AUC_FACTOR_AFTER_SELECTION
    level = 2 * ndtr(z_score(0.025) * np.sqrt(factor)) - 1
    areas = pd.DataFrame(scores).assign(ill=is_case)
    areas = areas.pv.auc("ill", list(scores), confidence_level=level)
    holds = (areas["auc_lower"] <= true_areas) & (areas["auc_upper"] >= true_areas)
    return (
        f"{worst:.1%} | {(rows['ppv_upper'] - rows['ppv_lower']).median():.2f} | "
        f"{holds.mean():.1%} | {(areas['auc_upper'] - areas['auc_lower']).median():.2f} | "
        f"{areas['auc_estimate'].mean():.3f} | {np.mean(true_areas):.3f}"
    )


def repeated_samples_or_cohort(kind, n_studies):
    """Through the verb itself, with 5 of 20 normal markers, whose score's truth is exact.

    A cohort has 400 subjects. Otherwise 40 cases and 40 controls give 1 to 8 samples each, which
    share 70% of their variance.
    """
    rng, shifts, rows = np.random.default_rng(0), np.repeat([0.7, 0.0], [5, 15]), []
    for study in range(n_studies):
        ill, subject = rng.random(400) < PREVALENCE, np.arange(400)
        if kind == "clusters":
            subject = np.arange(80).repeat(rng.integers(1, 9, 80))
            ill = subject < 40
        values = np.sqrt(0.7) * rng.standard_normal((400, 20))[subject]
        values += np.sqrt(0.3) * rng.standard_normal(values.shape) + np.outer(ill, shifts)
        frame = pd.DataFrame(values).assign(ill=ill, subject=subject)
        options = {"cluster": "subject"} if kind == "clusters" else {}
        rows.append(frame.pv.combine_markers("ill", range(20), size=5, seed=study, **options))
    rows = pd.concat(rows, ignore_index=True)
    rows = rows.pv.ci(**({"design": "cohort"} if kind == "cohort" else {"prevalence": PREVALENCE}))
    weights = rows.reindex(columns=[f"coefficient[{i}]" for i in range(20)]).fillna(0).to_numpy()
    spread, threshold = np.linalg.norm(weights, axis=1), rows["cutoff"] - rows["intercept"]
    tp = PREVALENCE * ndtr((weights @ shifts - threshold) / spread)
    fp = (1 - PREVALENCE) * ndtr(-threshold / spread)
    truths = {
        "ppv": tp / (tp + fp),
        "npv": (1 - PREVALENCE - fp) / (1 - tp - fp),
        "auc": ndtr(weights @ shifts / spread / np.sqrt(2)),
    }
    held = (coverage(rows, name, np.asarray(truth)) for name, truth in truths.items())
    return " | ".join(f"{share:.1%} | {width:.2f}" for share, width in held)


def main(n_studies=300):
    print("| Design | Worst of PPV, NPV | PPV's width | AUC | Its width | Mean AUC | True AUC |")
    for design in DESIGNS:
        print(f"| {design} | {simulate(design, n_studies)} |", flush=True)
    print("\n| Design | PPV | Its width | NPV | Its width | AUC | Its width |")
    for kind in ("clusters", "cohort"):
        print(f"| {kind} | {repeated_samples_or_cohort(kind, n_studies)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
