"""What many test files need."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import pvframe

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CELLS = ["tp", "fn", "fp", "tn"]
PARTS = ["estimate", "lower", "upper"]
RESULTS = [f"{measure}_{part}" for measure in ("ppv", "npv") for part in PARTS]
METHODS = [
    (name, design)
    for name, designs in pvframe.list_methods()[["name", "designs"]].to_numpy()
    for design in designs.split(", ")
]


def tables(*rows, **columns):
    """Rows of tp, fn, fp, tn."""
    return pd.DataFrame(list(rows), columns=CELLS).assign(**columns)


def gene70(**columns):
    """Van de Vijver et al. (2002), as in Mercaldo's Table X."""
    return tables((31, 3, 12, 32), **columns)


def every_table(most):
    groups = [(x, n - x) for n in range(1, most + 1) for x in range(n + 1)]
    return tables(*(one + two for one, two in itertools.product(groups, groups)))


def random_tables(count, seed=0, most=200):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.integers(1, most, (count, 4)), columns=CELLS)


def run(frame, method, design, prevalence=0.07, sample=(3, 20), **options):
    """`ci` under any of the three designs."""
    if design == "cohort":
        return frame.pv.ci(method, design="cohort", **options)
    if design == "known":
        return frame.pv.ci(method, prevalence=prevalence, **options)
    return frame.assign(prevalence_cases=sample[0], prevalence_total=sample[1]).pv.ci(
        method, **options
    )


def interval(result, stem="ppv", row=0):
    return result[[f"{stem}_{part}" for part in PARTS]].iloc[row].to_numpy(float)


def close(actual, expected, tolerance=1e-12):
    assert_allclose(np.asarray(actual, float), np.asarray(expected, float), rtol=0, atol=tolerance)


def same_results(one, other):
    np.testing.assert_array_equal(one[RESULTS].to_numpy(), other[RESULTS].to_numpy())
