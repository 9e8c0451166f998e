"""A prevalence from a small sample widens the limits. From Mossman and Berger (2001)."""

import pandas as pd

from pvframe import Beta
from pvframe.methods import Bayes

study = pd.DataFrame(
    {
        "tp": [36],
        "cases": 40,
        "fp": 4,
        "controls": 40,
        "prevalence_cases": 10,
        "prevalence_total": 50,
    }
)

print(
    "Taking the prevalence of 20% as known:",
    study.pv.ci("bayes", prevalence=0.2).pv.format()["ppv"][0],
)

print("\nAllowing for its being 10 of 50:")
methods = ["bayes", "melded", "gart_nam", "log_odds_half", "log_odds_substituted", "kleiter"]
report = study.pv.ci(methods, layout="long").pv.format()
print(report.pivot(index="method", columns="measure", values="result").to_string())

informed = Bayes(prevalence_prior=Beta.from_mean(0.15, n=200))
print("\nWith an earlier 30 of 200 as the prior:", study.pv.ci(informed).pv.format()["ppv"][0])
