"""How well pooled limits and tests hold, on synthetic reviews. Seeded.

python benchmarks/review_coverage.py [few] [repeats] [equal]
"""

import itertools
import sys

import numpy as np
import pandas as pd
from evaluation_coverage import holds, predictive_values
from scipy.special import expit
from synthetic import SETTINGS, observed, review, true_logits

REVIEWS, PREVALENCE = 2000, 0.05


def truths(rates):
    return dict(
        zip(("ppv", "npv"), predictive_values(rates[0], 1 - rates[1], PREVALENCE), strict=True)
    )


def span(shares):
    return "–".join(f"{100 * one:.1f}" for one in sorted(shares))


def few():
    """Each cell is the PPV's and the NPV's share, the lower first."""
    print(
        "| Setting | Studies | `glmm` | With `small_sample` | Its prediction limits | `reitsma` |"
    )
    print("| --- " * 6 + "|")
    for (setting, (rates, _)), studies in itertools.product(SETTINGS.items(), (2, 3, 5, 10, 20)):
        rng = np.random.default_rng(studies)
        frame = review(studies * REVIEWS, rng, setting).assign(
            review=np.arange(REVIEWS).repeat(studies)
        )
        fits = [
            frame.pv.pool("review", prevalence=PREVALENCE, **options)
            for options in ({}, {"small_sample": True}, {"model": "reitsma"})
        ]
        cells = [
            span(holds(fit, name, truth) for name, truth in truths(rates).items()) for fit in fits
        ]
        able = fits[1]["ppv_prediction_lower"].notna()
        new = truths(expit(true_logits(able.sum(), rng, setting)).T)
        predicted = (
            span(holds(fits[1][able], f"{name}_prediction", new[name]) for name in new)
            if able.any()
            else ""
        )
        print(
            f"| {setting} | {studies} | {cells[0]} | {cells[1]} | {predicted} | {cells[2]} |",
            flush=True,
        )


def repeats():
    """Fifteen studies. Their rows share the study's logits, or are copies of one table."""
    rng = np.random.default_rng(0)
    for kind, most in itertools.product(("own subjects", "copies"), (4, (1, 9))):
        rows = np.full(15 * REVIEWS, most) if most == 4 else rng.integers(*most, 15 * REVIEWS)
        study, logits = np.arange(15 * REVIEWS).repeat(rows), true_logits(15 * REVIEWS, rng)
        frame = observed(logits, rng).iloc[study]
        if kind != "copies":
            frame = observed(logits[study] + rng.normal(0, 0.2, (len(study), 2)), rng)
        frame = frame.assign(id=study, review=study // 15)
        for options in ({}, {"study": "id"}):
            fit = frame.pv.pool("review", prevalence=PREVALENCE, **options)
            shares = (
                holds(fit, name, truth) for name, truth in truths(SETTINGS["usual"][0]).items()
            )
            print(f"{kind}, {most} rows each, {options}: {span(shares)}", flush=True)


def equal():
    """How often two equal tests, with ten studies each, differ at the 5% level."""
    rng = np.random.default_rng(0)
    for setting, study in (
        ("usual", None),
        ("sparse", None),
        ("homogeneous", None),
        ("usual", "id"),
    ):
        found = []
        for _ in range(REVIEWS // 2):
            logits = true_logits(20, rng, setting)
            if study:
                logits = np.tile(logits[:10], (2, 1)) + rng.normal(0, 0.3, (20, 2))
            frame = observed(logits, rng).assign(
                test=np.repeat(["a", "b"], 10), id=[*range(10)] * 2
            )
            found.append(
                frame.pv.compare_pooled("test", against="b", study=study, prevalence=PREVALENCE)
            )
        rejected = (pd.concat(found).filter(regex="_p$") < 0.05).mean()
        print(setting, f"study={study}", (100 * rejected).round(1).to_dict(), flush=True)


if __name__ == "__main__":
    for table in sys.argv[1:] or ("few", "repeats", "equal"):
        {"few": few, "repeats": repeats, "equal": equal}[table]()
