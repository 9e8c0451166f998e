"""Does "95%" hold for your own study? Exact coverage of the PPV's interval, for planned designs."""

import pandas as pd

import pvframe  # noqa: F401 (registers df.pv)

plans = pd.DataFrame(
    {
        "cases": [100, 30, 30],
        "controls": [100, 50, 50],
        "sensitivity": [0.8, 0.9, 0.9],
        "specificity": [0.8, 0.95, 0.99],
    },
    index=["roomy", "small", "small and very specific"],
)
methods = ["standard", "logit", "adjusted_logit", "gart_nam", "bayes", "melded"]
found = plans.pv.coverage(methods, prevalence="5%")

for figure, meaning in (
    ("coverage", "How often the interval holds the true PPV, when there is an interval"),
    ("undefined", "How often there is none"),
    ("length", "Its mean length"),
):
    table = found[[f"ppv_{method}_{figure}" for method in methods]].set_axis(methods, axis=1)
    print(f"{meaning}:\n{table.round(3).to_string()}\n")
