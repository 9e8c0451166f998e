"""How well the limits hold after a search, on synthetic normal markers. Seeded.

python benchmarks/search_coverage.py [single] [panel] [goals]
"""

import itertools
import sys

import numpy as np
import pandas as pd
from scipy.special import ndtr

import pvframe  # noqa: F401 (registers df.pv)

PREVALENCE, STUDIES, PANELS = 0.05, 4000, 400
SIZES = [(20, 20), (30, 60), (100, 100), (20, 1000), (1000, 50), (1000, 1000)]
SHIFTS = {"useless": 0.0, "weak": 0.5, "strong": 2.0}
RULES = {
    "Youden": None,
    "sensitivity 90%": {"sensitivity": 0.9},
    "specificity 90%": {"specificity": 0.9},
    "PPV 10%": {"ppv": 0.1},
    "NPV 98%": {"npv": 0.98},
}


def subjects(sizes, markers, shift, rng, tied=False, correlation=0.0):
    ill = np.repeat([True, False], sizes)
    values = np.sqrt(1 - correlation) * rng.standard_normal((markers, len(ill)), np.float32)
    values += np.sqrt(correlation) * rng.standard_normal(len(ill)) + shift * ill
    return pd.DataFrame((np.rint(values) if tied else values).T.astype(float)).assign(ill=ill)


def covered(found, shift, tied=False):
    """Whether each row's PPV, and NPV, limits hold the true value at its cutoff."""
    sign = np.where(found["direction"] == ">=", 1, -1)
    threshold = found["cutoff"].to_numpy() - (0.5 * sign if tied else 0)
    ill, well = ndtr(sign * (shift - threshold)), ndtr(-sign * threshold)
    odds = PREVALENCE / (1 - PREVALENCE)
    truths = {"ppv": 1 / (1 + well / ill / odds), "npv": 1 / (1 + odds * (1 - ill) / (1 - well))}
    return [
        ~((found[f"{name}_lower"] > truth + 1e-12) | (found[f"{name}_upper"] < truth - 1e-12))
        for name, truth in truths.items()
    ]


def single():
    rows, rng = [], np.random.default_rng(0)
    for sizes, (marker, shift), tied in itertools.product(SIZES, SHIFTS.items(), (False, True)):
        frame = subjects(sizes, STUDIES, shift, rng, tied)
        for (rule, floor), direction in itertools.product(RULES.items(), ("auto", ">=")):
            cuts = frame.pv.best_cutoff(
                "ill", at_least=floor, prevalence=PREVALENCE, direction=direction
            )
            cuts = cuts[cuts["cutoff"].notna()]
            if len(cuts) >= STUDIES / 10:
                held = covered(cuts.pv.ci(prevalence=PREVALENCE), shift, tied)
                plain = cuts.pv.ci(prevalence=PREVALENCE, columns={"effective_cutoffs": None})
                shares = [one.mean() for one in held]
                unadjusted = min(one.mean() for one in covered(plain, shift, tied))
                noise = marker == "useless" and not tied
                rows.append(
                    (
                        rule,
                        sizes,
                        marker,
                        tied,
                        direction,
                        min(shares),
                        unadjusted,
                        max(shares) if noise else np.nan,
                    )
                )
    names = ["rule", "sizes", "marker", "tied", "direction", "held", "unadjusted", "useless"]
    found = pd.DataFrame(rows, columns=names)
    print(
        "| Rule | Designs | Worst, unadjusted | Worst | Highest for a useless marker |\n"
        + "| --- " * 5
        + "|"
    )
    for rule, own in found.groupby("rule", sort=False):
        figures = own["unadjusted"].min(), own["held"].min(), own["useless"].max()
        print(f"| {rule} | {len(own)} | " + " | ".join(f"{one:.1%}" for one in figures) + " |")
    print(
        found.nsmallest(6, "held").to_string(), found.nlargest(6, "useless").to_string(), sep="\n"
    )


def panel():
    rng = np.random.default_rng(1)
    print(
        "| Markers | Cases, controls | Marker | Correlation | Unadjusted | Simultaneous |\n"
        + "| --- " * 6
        + "|"
    )
    for markers, sizes, marker, correlation, rule in (
        (30, (20, 20), "useless", 0.0, "Youden"),
        (300, (50, 50), "useless", 0.0, "Youden"),
        (300, (50, 50), "weak", 0.0, "Youden"),
        (300, (50, 50), "strong", 0.7, "Youden"),
        (300, (20, 1000), "useless", 0.3, "Youden"),
        (300, (1000, 1000), "useless", 0.0, "Youden"),
        *((300, (200, 200), "weak", 0.0, rule) for rule in list(RULES)[1:]),
        *((300, (200, 200), "useless", 0.0, rule) for rule in list(RULES)[1:]),
    ):
        held = np.zeros((2, 2))
        for _ in range(PANELS):
            frame = subjects(sizes, markers, SHIFTS[marker], rng, correlation=correlation)
            cuts = frame.pv.best_cutoff("ill", at_least=RULES[rule], prevalence=PREVALENCE)
            for at, options in enumerate(
                ({"columns": {"effective_cutoffs": None}}, {"simultaneous": True})
            ):
                found = cuts.pv.ci(prevalence=PREVALENCE, **options)
                for side, ok in enumerate(covered(found, SHIFTS[marker])):
                    held[at, side] += ok[found[("ppv_lower", "npv_lower")[side]].fillna(0).idxmax()]
        shares = " | ".join(f"{one:.1%}" for one in held.min(axis=1) / PANELS)
        print(f"| {markers} | {sizes} | {marker}, {rule} | {correlation} | {shares} |", flush=True)


def goals():
    """Every claim on a panel of noise is false, so both controls bound the chance of any."""
    rng = np.random.default_rng(2)
    for markers, sizes in ((1, (100, 100)), (200, (30, 30)), (200, (500, 500))):
        claims = np.zeros(2)
        for _ in range(1000):
            cuts = subjects(sizes, markers, 0, rng).pv.best_cutoff("ill")
            for at, control in enumerate(("fdr", "familywise")):
                found = cuts.pv.meets(ppv=PREVALENCE, prevalence=PREVALENCE, control=control)
                claims[at] += found["goal_met"].any()
        print(f"{markers} markers, {sizes}: any false claim in {claims / 10} percent", flush=True)


if __name__ == "__main__":
    for table in sys.argv[1:] or ("single", "panel", "goals"):
        {"single": single, "panel": panel, "goals": goals}[table]()
