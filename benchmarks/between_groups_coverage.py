"""How well the limits of `compare(between=)` hold. Seeded, and synthetic.

python benchmarks/between_groups_coverage.py
"""

import itertools

import numpy as np
import pandas as pd
from hard_designs import MEASURES, log_uniform, true_values
from scipy.special import ndtr
from tables import coverage, print_table

STUDIES = 2000


def measured(name, about, frame, truths, **options):
    """`truths` has each measure's true values at site B, and then at site A."""
    for scale, contrast in (("difference", np.subtract), ("ratio", np.divide)):
        result = frame.pv.compare(between="site", against="A", scale=scale, **options)
        result = result[result["site"] == "B"]
        for measure in MEASURES:
            held = coverage(result, f"{measure}_{scale}", contrast(*truths[measure]))
            yield f"{name}: {scale}", (measure, *about), *held


def fixed_cutoffs(rng, count=40):
    """Sites of very unequal size, each with its own prevalence."""
    kinds = ("Stated prevalences", "Cohorts", "Shared controls")
    for kind, _ in itertools.product(kinds, range(count)):
        cases, controls = log_uniform(rng, [[10], [20]], [[300], [2000]], (2, 2)).astype(int)
        sensitivity, false_rate = rng.uniform(0.5, 0.99, 2), log_uniform(rng, 0.005, 0.4, 2)
        if kind == "Shared controls":
            controls[1], false_rate[1] = controls[0], false_rate[0]
        design = (*cases.tolist(), *controls.tolist(), *sensitivity.round(2).tolist())
        design += tuple(false_rate.round(3).tolist())
        prevalence, total = log_uniform(rng, 0.001, 0.5, 2), cases + controls
        cases, options = np.tile(cases, (STUDIES, 1)), {}
        if kind == "Cohorts":
            prevalence, options = cases[0] / total, {"design": "cohort"}
            cases = rng.binomial(total, prevalence, (STUDIES, 2))
        tp, fp = rng.binomial(cases, sensitivity), rng.binomial(total - cases, false_rate)
        if kind == "Shared controls":
            fp[:, 1] = fp[:, 0]
        columns = {"tp": tp, "fp": fp, "cases": cases, "controls": total - cases}
        frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
        frame["marker"], frame["site"] = np.arange(STUDIES).repeat(2), ["B", "A"] * STUDIES
        frame["prevalence"] = np.tile(prevalence, STUDIES)
        truths = true_values(sensitivity, false_rate, prevalence)
        yield from measured(kind, design, frame, truths, **options)


def searches(rng, samples=5, markers=200):
    """Each site has its own best cutoff. A coarse marker often has the same one at both."""
    sizes = ((15, 300), (100, 100))
    for (cases, controls), shift, step in itertools.product(sizes, (0.5, 2), (0.001, 1)):
        ill = np.concatenate([np.arange(cases + controls) < cases, np.arange(400) < 200])
        site = np.repeat(["B", "A"], [cases + controls, 400])
        cuts = []
        for sample in range(samples):
            values = rng.standard_normal((len(ill), markers)) + shift * ill[:, None]
            frame = pd.DataFrame(np.floor(values / step) * step).add_prefix(f"s{sample}m")
            frame = frame.assign(ill=ill, site=site)
            cuts.append(frame.pv.best_cutoff("ill", by="site", direction=">="))
        cuts = pd.concat(cuts, ignore_index=True)
        cutoff = np.array([cuts.loc[cuts["site"] == name, "cutoff"] for name in "BA"])
        truths = true_values(ndtr(shift - cutoff), ndtr(-cutoff), 0.05)
        design = (cases, controls, shift, step)
        yield from measured("A search at each site", design, cuts, truths, prevalence=0.05)


if __name__ == "__main__":
    for section in (fixed_cutoffs, searches):
        print_table(section(np.random.default_rng(0)))
