"""Predictive values for two published markers (Mercaldo, Lau and Zhou, 2007, Tables VIII and X)."""

import pandas as pd

import pvframe  # noqa: F401 (registers df.pv)

panel = pd.DataFrame(
    {
        "marker": ["ApoE.e4", "70-gene"],
        "cases": [418, 34],
        "controls": [375, 44],
        "true_positives": [240, 31],
        "false_positives": [87, 12],
        "prevalence": [0.03, 0.07],
    }
)

print("Predictive values with 95% confidence intervals:")
report = panel.pv.ci().pv.format()
print(report[["marker", "prevalence", "ppv", "npv", "pv_method"]].to_string(index=False))

print("\nThe PPV at other prevalences, by two methods:")
report = panel.pv.at_prevalence(["1%", "30%"]).pv.ci(["gart_nam", "logit"]).pv.format()
print(report[["marker", "prevalence", "ppv_gart_nam", "ppv_logit"]].to_string(index=False))
