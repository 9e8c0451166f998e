"""What many test files need."""

import io
import itertools
from pathlib import Path

import numpy as np
import openpyxl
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


def subjects(count=120, markers=3, seed=0, shift=1.2, decimals=1):
    """Synthetic normal markers m0, m1, ..., with ties."""
    rng = np.random.default_rng(seed)
    ill = np.arange(count) % 3 == 0
    values = (rng.normal(size=(count, markers)) + shift * ill[:, None]).round(decimals)
    return pd.DataFrame(values).add_prefix("m").assign(ill=ill)


def review(count=8, seed=0, sensitivity=1.7, specificity=2.2):
    """Synthetic studies that vary around these two logits."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(30, 200, (2, count))
    logits = rng.normal([[sensitivity], [specificity]], 0.6, (2, count))
    tp, tn = rng.binomial(sizes, 1 / (1 + np.exp(-logits)))
    return pd.DataFrame({"tp": tp, "fn": sizes[0] - tp, "fp": sizes[1] - tn, "tn": tn})


def two_tests(count=8):
    """A review in which each study evaluated both A and B."""
    both = pd.concat([review(count, 1), review(count, 2, 1.0, 3.0)], ignore_index=True)
    return both.assign(test=np.repeat(["A", "B"], count), paper=[*range(count)] * 2)


def workbook(rows, change=None):
    """An xlsx file's bytes. `change` is given the sheet first."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    book.save(file)
    return file.getvalue()


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return pvframe.read_table(io.BytesIO(content), **options)
