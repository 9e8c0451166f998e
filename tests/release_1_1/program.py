"""A program written against release 1.1.0. It is never edited, nor are the files beside it.

All of its data are synthetic, and no pinned value depends on a random generator.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import pvframe
from pvframe import methods, sample_size

GRADES = ["low", "mid", "high"]
COUNTS = pd.DataFrame(
    {"name": ["a", "b"], "tp": [31, 100], "fn": [3, 20], "fp": [12, 0], "tn": [32, 279]}
)
PAIRED = COUNTS.assign(
    comparator_tp=[25, 90], comparator_fp=[10, 6], both_tp=[24, 85], both_fp=[6, 0]
)
PARALLEL = COUNTS.assign(
    comparator_tp=[25, 90], comparator_fp=[10, 6], comparator_cases=110, comparator_controls=150
)
REVIEW = pd.DataFrame(
    {
        "paper": [1, 2, 3, 4, 5, 6, 7, 1, 2, 3, 4, 5, 8],
        "assay": ["Rapid"] * 7 + ["Laboratory"] * 6,
        "tp": [47, 26, 19, 88, 130, 41, 64, 52, 29, 20, 112, 121, 95],
        "fn": [9, 11, 1, 35, 19, 16, 5, 4, 8, 0, 11, 28, 3],
        "fp": [21, 7, 32, 0, 151, 15, 14, 9, 14, 4, 7, 25, 5],
        "tn": [238, 154, 192, 96, 1059, 170, 301, 250, 147, 220, 89, 1185, 388],
    }
)


def subjects():
    frame = pd.read_csv(Path(__file__).with_name("subjects.csv"))
    row = np.arange(len(frame))
    return frame.assign(
        site=np.where(row % 2, "north", "007"),
        wave=row % 3 // 2 + 1,
        patient=frame["crp"].rank(method="first").astype(int) // 3,
        times=row % 4 + 1,
        grade=pd.cut(frame["crp"], [-np.inf, 5, 10, np.inf], labels=GRADES),
        outcome=frame["ill"].map({1: "sick", 0: "well"}),
        reading=frame["new"].map({"pos": "R", "neg": "N"}).mask(row % 25 == 0, "?"),
        verified=frame["ill"].mask((frame["new"] == "neg") & (row % 3 == 0)),
    )


def first_subjects():
    """Those on whom the cutoffs are chosen."""
    return subjects().iloc[:160]


def new_subjects():
    """Those to whom the cutoffs are applied."""
    return subjects().iloc[160:]


def options():
    """What `options.pickle` holds."""
    return [methods.Blaker(), methods.Scas()]


# The arguments with which each stored table of cutoffs was chosen, and is applied.
CUTOFFS = {
    "cutoffs": {"markers": ["crp", "albumin"]},
    "cutoffs_strata": {"markers": ["crp", "albumin"], "by": ["site", "wave"]},
    "cutoffs_grades": {"markers": ["grade"]},
}


def stored():
    """The frames that the files of these names hold, in each of the three formats."""
    frames = {name: first_subjects().pv.best_cutoff("ill", **how) for name, how in CUTOFFS.items()}
    table = COUNTS.assign(
        name=["=Müller 李", 'a "b", c'],
        code=["007", "NA"],
        blinded=[True, False],
        year=[1999, None],
    )
    return {**frames, "table": table.pv.ci(prevalence="7%", record=True).pv.accuracy()}


def apply_cutoffs(name, cutoffs):
    return new_subjects().pv.tabulate("ill", cutoff=cutoffs, by=CUTOFFS[name].get("by"))


def from_subjects():
    people, levels = subjects(), ["crp", "albumin"]
    codes = {
        "positive": {"outcome": "sick", "reading": "R"},
        "negative": {"outcome": "well", "reading": "N"},
        "indeterminate": {"reading": "?"},
    }
    truth_codes = {"positive": {"outcome": "sick"}, "negative": {"outcome": "well"}}
    cuts = people.pv.best_cutoff("ill", levels)
    paired = people.pv.tabulate("ill", "new", against="old")
    clustered = people.pv.tabulate("ill", ["new", "old"], cluster="patient")
    verified = people.pv.tabulate("verified", "new")
    folded = people.pv.best_cutoff("ill", levels, folds=5, seed=1, prevalence=0.1)
    dealt = folded.filter(like="cross_validated")  # the folds are random, so only roughly pinned
    return {
        "best_cutoff": cuts,
        "best_cutoff_floor": people.pv.best_cutoff(
            "ill",
            levels,
            at_least={"sensitivity": "95%"},
            direction={"crp": ">=", "albumin": "<="},
            weights="times",
            workers=1,
        ),
        "best_cutoff_ppv": people.pv.best_cutoff(
            "ill", "crp", at_least={"ppv": 0.3}, prevalence="5%", direction=">=", by="site"
        ),
        "best_cutoff_codes": people.pv.best_cutoff(
            "outcome", ["crp", "reading"], unresolved="errors", **codes
        ),
        "best_cutoff_folds": folded.assign(**((dealt > 0) & (dealt < 1))),
        "progress_best_cutoff": people.pv.progress_best_cutoff("ill", "crp"),
        "searched": cuts.pv.ci(prevalence="5%"),
        "searched_simultaneous": cuts.pv.ci(prevalence="5%", simultaneous=True, record=True),
        "searched_accuracy": cuts.pv.accuracy(simultaneous=True, record=True),
        "searched_meets": cuts.pv.meets(ppv="7%", prevalence="5%"),
        **{f"applied_{name}": apply_cutoffs(name, stored()[name]) for name in CUTOFFS},
        "auc": people.pv.auc("ill", levels, direction={"crp": ">=", "albumin": "<="}),
        "auc_against": people.pv.auc(
            "ill", "crp", against="albumin", by="site", simultaneous=True, record=True, workers=1
        ),
        "auc_options": people.pv.auc(
            "outcome",
            "crp",
            weights="times",
            confidence_level=0.9,
            alternative="greater",
            prefix="x_",
            indeterminate={"outcome": "unsure"},
            **truth_codes,
        ),
        "tabulate_against": paired,
        "tabulate_compared": paired.pv.compare(prevalence="5%"),
        "tabulate_weights": people.pv.tabulate("ill", "crp", cutoff=10, weights="times"),
        "tabulate_grade": people.pv.tabulate("ill", "grade", cutoff="mid"),
        "tabulate_all": people.pv.tabulate("ill", "grade", cutoff="all"),
        "tabulate_cluster": clustered,
        "clustered_ci": clustered.pv.ci(prevalence="5%"),
        "clustered_cohort": clustered.pv.ci(design="cohort"),
        "clustered_accuracy": clustered.pv.accuracy(),
        "verified_ci": verified.pv.ci(prevalence="5%", correct_verification=True),
        "verified_cohort": verified.pv.ci(design="cohort", correct_verification=True),
    }


def from_counts():
    renamed = {"columns": {"tp": "hits"}, "errors": "coerce", "prefix": "x_", "overwrite": True}
    spoiled = PAIRED.rename(columns={"tp": "hits"}).assign(fn=[3, -1])
    one_sided = {"confidence_level": 0.975, "alternative": "greater"}
    screen = pd.DataFrame({"false_positives": [1], "controls": 13_000})
    plan = {"sensitivity": 0.8, "specificity": 0.95, "prevalence": 0.05, "case_share": 0.25}
    size = sample_size.precision("ppv", width=0.2, confidence_level=0.9, **plan)
    return {
        "compare": PAIRED.pv.compare(prevalence=0.1),
        "compare_ratio": PAIRED.pv.compare(prevalence=0.1, scale="ratio"),
        "compare_cohort": PAIRED.pv.compare(design="cohort", simultaneous=True, record=True),
        "compare_cohort_ratio": PAIRED.pv.compare(design="cohort", scale="ratio"),
        "compare_parallel": PARALLEL.pv.compare(prevalence=0.1),
        "compare_parallel_ratio": PARALLEL.pv.compare(prevalence=0.1, scale="ratio"),
        "compare_options": spoiled.pv.compare(prevalence=0.1, workers=1, **one_sided, **renamed),
        "meets": COUNTS.pv.meets(ppv=0.15, npv="97%", prevalence=0.1),
        "meets_familywise": COUNTS.pv.meets(
            sensitivity=0.7, specificity=0.6, control="familywise", alpha=0.05
        ),
        "meets_options": spoiled.pv.meets(
            ppv=0.5, design="cohort", control=None, workers=1, **renamed
        ),
        "findings": COUNTS.pv.findings(prevalence=0.1),
        "findings_options": spoiled.pv.findings(100, prevalence="5%", record=True, **renamed),
        "new_methods": COUNTS.pv.ci(["blaker", "scas"], design="cohort"),
        "new_method_classes": COUNTS.pv.accuracy(options()[0]).pv.agreement(options()[1]),
        "record_long": COUNTS.pv.ci(["logit"], prevalence=0.1, layout="long", record=True),
        "record_agreement": COUNTS.pv.agreement(record=True),
        "record_first_positive": screen.pv.first_positive(prevalence=4e-6, record=True),
        "progress_ci": COUNTS.pv.progress_ci(prevalence=0.1),
        "progress_coverage": COUNTS[:1].pv.progress_coverage("logit", prevalence=0.1, record=True),
        "precision": pd.DataFrame(
            {
                "rate": [sample_size.precision("sensitivity", width=0.1, sensitivity=0.9)],
                "total": size.total,
                "cases": size.cases,
                "controls": size.controls,
                "case_share": size.case_share,
            }
        ),
    }


def from_studies():
    pooled = REVIEW.pv.pool("assay", prevalence="5%", small_sample=True, details=True)
    return {
        "pool": pooled,
        "pool_study": REVIEW.pv.pool(study="paper", prevalence=0.1, record=True),
        "pool_findings": pooled.pv.findings(),
        "pool_progress": REVIEW[:7].pv.progress_pool(model="reitsma", small_sample=True),
        "pool_compared": REVIEW.pv.compare_pooled("assay", against="Laboratory", prevalence=0.1),
        "pool_compared_direct": REVIEW.pv.compare_pooled(
            "assay", against="Laboratory", study="paper", direct=True, scale="ratio", record=True
        ),
        "pool_compared_options": REVIEW.rename(columns={"tp": "hits"}).pv.compare_pooled(
            "assay",
            against="Rapid",
            small_sample=False,
            columns={"tp": "hits"},
            confidence_level=0.9,
            alternative="less",
            errors="coerce",
        ),
    }


def results():
    return {**from_subjects(), **from_counts(), **from_studies()}


def plots():
    """Their look is not pinned."""
    import matplotlib.pyplot as plt

    rates, people = ["sensitivity", "specificity"], subjects()
    review = {"small_sample": True, "study": "paper"}
    yield REVIEW.pv.plot.forest(measures=rates, by="assay", pooled=True, **review)
    yield REVIEW.pv.plot.sroc("assay", overlay=True, **review)
    yield people.pv.plot.roc("ill", "crp", cutoff=10, direction=">=", weights="times")
    yield people.pv.plot.roc(
        "outcome",
        ["crp", "albumin"],
        at_least={"npv": 0.97},
        prevalence=0.1,
        positive={"outcome": "sick"},
        negative={"outcome": "well"},
        indeterminate={"outcome": "unsure"},
        confidence_level=0.9,
        ax=plt.subplots()[1],
    )


def reports():
    """Their wording is not pinned."""
    people = subjects()
    yield PAIRED.rename(columns={"tp": "hits"}).pv.report(
        prevalence=["5%", "10%"],
        method="gart_nam",
        title="Two tests",
        label="name",
        top=2,
        per=100,
        columns={"tp": "hits"},
        confidence_level=0.9,
        alternative="greater",
        simultaneous=True,
        errors="coerce",
    )
    yield REVIEW.pv.report(
        pool=True, by="assay", against="Laboratory", study="paper", direct=True, prevalence="5%"
    )
    yield people.pv.report(
        truth="outcome",
        markers=["crp", "reading"],
        at_least={"sensitivity": 0.9},
        direction=">=",
        folds=3,
        positive={"outcome": "sick", "reading": "R"},
        negative={"outcome": "well", "reading": "N"},
        indeterminate={"reading": "?"},
        unresolved="errors",
        prevalence="5%",
    )
    yield people.pv.report(truth="ill", markers="new", cluster="patient", prevalence="5%")
    yield people.pv.report(
        truth="verified",
        markers="crp",
        cutoff=10,
        weights="times",
        design="cohort",
        correct_verification=True,
    )


def write_inputs(folder):
    """The files that the commands read."""
    frames = {
        "counts": COUNTS,
        "paired": PAIRED,
        "review": REVIEW,
        "people": subjects(),
        "new": new_subjects(),
    }
    for name, frame in frames.items():
        pvframe.write_table(frame, Path(folder) / f"{name}.csv")


COMMANDS = {
    "accuracy": "accuracy counts.csv --method scas --simultaneous --record --where name=a",
    "auc": "auc people.csv --truth ill --markers crp --against albumin --by site",
    "best-cutoff": "best-cutoff people.csv --truth ill --markers crp grade"
    " --order grade=low,mid,high --at-least sensitivity=90% --weights times",
    "ci": "tabulate people.csv --truth verified --markers new"
    " | ci - --prevalence 5% --correct-verification --simultaneous --record",
    "compare": "compare paired.csv --prevalence 10% --scale ratio",
    "compare-pooled": "compare-pooled review.csv --by assay --against Laboratory --study paper"
    " --direct --prevalence 5%",
    "coverage": "coverage counts.csv --where name=a --prevalence 10% --method logit",
    "findings": "pool review.csv --by assay --prevalence 5% --small-sample | findings - --per 100",
    "first-positive": "first-positive counts.csv --prevalence 1% --prior 1,99",
    "meets": "meets counts.csv --ppv 15% --sensitivity 70% --prevalence 10% --control familywise",
    "pool": "pool review.csv --study paper --details --record",
    "tabulate": "tabulate people.csv --truth ill --markers crp albumin --cutoff crp=10 albumin=40"
    " --direction crp=>= albumin=<= --cluster patient",
    "tabulate against": "tabulate people.csv --truth ill --markers new --against old",
    "one-test": "sample-size one-test --minimum 70% --expected 80% 85% --power 90%",
    "two-tests": "sample-size two-tests --new 90% --comparator 80% --design paired --margin 2%",
    "predictive-value": "sample-size predictive-value ppv --minimum 40% --sensitivity 80%"
    " --specificity 95% --prevalence 6% --alpha 0.05",
    "precision": "sample-size precision sensitivity --width 10% --sensitivity 90%",
    "enrolment": "sample-size enrolment --cases 153 --prevalence 10%",
}
# These write a file whose look and wording are not pinned.
COMMANDS_THAT_WRITE = [
    "ci counts.csv --prevalence 5% --format -o formatted.csv",
    "accuracy counts.csv --label name --plot accuracy.png",
    "best-cutoff people.csv --truth ill --markers crp --folds 3 --seed 1 --plot roc.png",
    "pool review.csv --by assay --overlay --plot sroc.png",
    "report counts.csv --prevalence 1% 5% --title Counts -o report.xlsx",
]
# The flags with which `tabulate new.csv --truth ill --cutoffs-from FILE` applies each stored table.
CUTOFF_FLAGS = {
    "cutoffs": "",
    "cutoffs_strata": "--by site wave",
    "cutoffs_grades": "--order grade=low,mid,high",
}
