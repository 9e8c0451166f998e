"""What would a screening test's first positive mean? After Smith, Winkler and Fryback (2000)."""

import pandas as pd

from pvframe import Beta

screen = pd.DataFrame(
    {"controls": [100, 13_000, 13_000, 100_000], "false_positives": [0, 0, 1, 0]}
).assign(prevalence="1/250000")
counts = ["controls", "false_positives"]

# Beliefs about the false-positive rate, from before any screening.
priors = {
    "base": Beta(1, 999),
    "firm": Beta.from_mean(0.001, n=10_000),
    "hopeful": Beta.from_quantiles({0.5: 0.0001, 0.95: 0.001}),
}

print("The PPV under three priors:")
report = screen.pv.first_positive(prior=priors).pv.format()
print(report[[*counts, "ppv_base", "ppv_firm", "ppv_hopeful"]].to_string(index=False))

print("\nThe classical one-sided bounds:")
report = screen.pv.first_positive(["rule_of_three", "exact"]).pv.format()
print(report[[*counts, "ppv_rule_of_three", "ppv_exact"]].to_string(index=False))
