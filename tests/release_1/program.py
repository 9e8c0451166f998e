"""A program written against release 1.0.0. It is never edited, nor are the files beside it."""

import io
import pickle

import numpy as np
import pandas as pd

import pvframe
from pvframe import Beta, methods, sample_size

PANEL = pd.DataFrame(
    {
        "marker": ["ApoE.e4", "70-gene", "no false positive", "=Müller 李"],
        "cases": [418, 34, 34, 120],
        "controls": [375, 44, 44, 300],
        "true_positives": [240, 31, 31, 100],
        "false_positives": [87, 12, 0, 21],
        "prevalence": [0.03, 0.07, 0.07, 0.2],
    }
)
REVIEW = """Synthetic studies

Study;Assay;TP;FN;FP;TN
01;Rapid;47;9;21;238
02;Rapid;26;11;7;154
03;Rapid;19;1;32;192
04;Rapid;88;35;0;96
05;Rapid;130;19;151;1.059
06;Rapid;41;16;15;170
07;Laboratory;58;2;9;310
08;Laboratory;33;0;14;152
09;Laboratory;112;14;4;405
"""
SUBJECTS = pd.DataFrame(
    {
        "status": ["case"] * 5 + ["control"] * 5 + [None] * 2,
        "swab": ["pos", "pos", "neg", "equivocal", "pos", "neg", "neg", "pos", None] + ["neg"] * 3,
        "level": [41.0, 18.5, 30.0, 22.0, 35.0, 3.1, 12.0, np.nan, 30.0, 8.0, 50.0, 2.0],
        "site": list("ab") * 6,
    }
)


class Katz(methods.RatioMethod):
    def ratio_interval(self, table, tail):
        from scipy.stats import norm

        ratio = (table.tp / table.cases) / (table.fp / table.controls)
        variance = 1 / table.tp - 1 / table.cases + 1 / table.fp - 1 / table.controls
        factor = np.exp(norm.isf(float(tail)) * np.sqrt(variance))
        return ratio, ratio / factor, ratio * factor


def stored():
    """The frame that the files `table.*` hold."""
    frame = PANEL.assign(code=["007", "NA", "1.10", 'a "b", c'], blinded=[True, False] * 2)
    return frame.assign(year=[1999, np.nan, 2002, 2020]).pv.ci().pv.accuracy()


def options():
    """What `options.pickle` holds."""
    return [Beta(1, 999), methods.Bayes(prior=Beta(1, 2)), methods.GartNam(continuity=True)]


def results():
    review = pvframe.read_table(io.StringIO(REVIEW))
    sampled = PANEL.drop(columns="prevalence").assign(prevalence_cases=10, prevalence_total=50)
    counts = SUBJECTS.pv.tabulate("status", ["swab", "level"], cutoff={"level": [10, 30]})
    rates = pd.DataFrame({"cases": [34], "controls": 44, "Sens (%)": 91.2, "Spec (%)": 72.7})
    screen = pd.DataFrame({"false_positives": [0, 1], "controls": 13_000})
    plan = {"sensitivity": 0.8, "specificity": 0.95, "prevalence": 1 / 16, "alpha": 0.05}
    known = ["gart_nam", "logit", "standard", "adjusted", "mercaldo", "walter", "fieller"]
    known += ["mover_j", "bootstrap", "bayes", "melded", "adjusted_logit", "delta", "pepe"]
    cohort = ["wald", "wilson", "wilson_cc", "clopper_pearson", "agresti_coull", "jeffreys", "beta"]
    return {
        "default": PANEL.pv.ci(),
        "known": pvframe.PredictiveValues(PANEL).ci(known, clip=False),
        "cohort": PANEL.pv.ci(cohort, design="cohort", confidence_level=0.9),
        "sampled": sampled.pv.ci(["bayes", "melded", "gart_nam", "kleiter", "log_odds_half"]),
        "long": PANEL.pv.ci({"a": Katz(), "b": "bayes"}, layout="long", alternative="greater"),
        "options": PANEL.pv.ci(pickle.loads(pickle.dumps(options()[1:])), prefix="x_", workers=1),
        "overwritten": PANEL.pv.ci().pv.ci("logit", prevalence="1/200", overwrite=True),
        "coerced": PANEL.assign(cases=[418, 3, 34, 120]).pv.ci(errors="coerce"),
        "rates": rates.pv.validate(prevalence=0.1).pv.ci(prevalence="7%"),
        "grid": PANEL.pv.ci().pv.at_prevalence([0.01, "10%"]).pv.ci("logit"),
        "formatted": PANEL[:2].pv.ci().pv.accuracy().pv.format(),
        "counts": counts,
        "strata": SUBJECTS.pv.tabulate("status", "level", by="site", cutoff=20, direction="<"),
        "verified": counts.pv.accuracy("jeffreys", correct_verification=True),
        "agreement": PANEL.pv.agreement(overall=True, kappa=True),
        "first": screen.pv.first_positive(["bayes", "exact"], prior=Beta(1, 999), prevalence=4e-6),
        "coverage": PANEL[1:2].pv.coverage(["logit", "gart_nam"]),
        "review": review,
        "glmm": review.pv.pool("Assay", prevalence=["1%", "5%"]),
        "reitsma": review.pv.pool(model="reitsma", prevalence=0.05),
        "schema": pvframe.schemas.known_prevalence.validate(PANEL),
        "sizes": pd.DataFrame(
            {
                "one": [sample_size.one_test(minimum=0.7, expected=0.8)],
                "two": sample_size.two_tests(new=0.9, comparator=0.8, design="paired"),
                "enrolled": sample_size.enrolment(cases=153, prevalence=0.1),
                "ppv": sample_size.predictive_value("ppv", minimum=0.4, **plan).total,
            }
        ),
    }
