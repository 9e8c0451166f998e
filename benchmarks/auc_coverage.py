"""How well the limits of an area under the ROC curve hold, on designs chosen to break them. Seeded.

python benchmarks/auc_coverage.py
"""

import itertools

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from tables import coverage, print_table

import pvframe  # noqa: F401 (registers df.pv)

STUDIES = 3000
SIZES = [(5, 100), (10, 10), (10, 200), (20, 60), (30, 30), (50, 50), (50, 400), (200, 20)]
CLUSTERS = {
    "equal": np.full(20, 5),
    "few": np.full(6, 10),
    "one large": np.append(np.full(30, 2), 60),
    "skewed": np.repeat([1, 2, 4, 10, 25], [14, 8, 4, 3, 1]),
}


def marker(shape, area, noise, ill, rng):
    """Values with this true area, from standard normal noise. Cases' spread is often the wider."""
    values = noise.copy()
    if shape == "half missed":  # some cases look just like controls
        values[ill] += 8 * (rng.random(values[ill].shape) < 2 * area - 1)
    elif shape == "yes or no":
        values = 1.0 * (values < ndtri(np.where(ill, area, 1 - area))[:, None])
    else:
        values[ill] = shape * values[ill] + ndtri(area) * np.hypot(1, shape)
    return values


def single(rng):
    shapes = (1, 2.5, 5, 0.4, "half missed", "yes or no")
    for sizes, area, shape in itertools.product(SIZES, (0.5, 0.7, 0.85, 0.9, 0.95, 0.98), shapes):
        ill = np.repeat([True, False], sizes)
        values = marker(shape, area, rng.standard_normal((len(ill), STUDIES)), ill, rng)
        frame = pd.DataFrame(values).assign(ill=ill)
        yield "AUC", (sizes, area, shape), *coverage(frame.pv.auc("ill"), "auc", area)


def difference(rng, studies=1000):
    pairs = ((0.7, 0.7), (0.9, 0.75), (0.98, 0.92), (0.97, 0.97))
    for sizes, areas, spread, r in itertools.product(SIZES[1:6:2], pairs, (1, 2.5), (0, 0.8)):
        ill = np.tile(np.repeat([True, False], sizes), studies)
        noise = rng.multivariate_normal([0, 0], [[1, r], [r, 1]], len(ill))
        frame = pd.DataFrame({"ill": ill, "study": np.arange(studies).repeat(sum(sizes))})
        for name, area, column in zip("ab", areas, noise.T, strict=True):
            frame[name] = marker(spread, area, column, ill, rng)
        result = frame.pv.auc("ill", "a", against="b", by="study")
        design = (sizes, areas, spread, r)
        yield "Difference of two", design, *coverage(result, "auc_difference", areas[0] - areas[1])


def clustered(rng):
    for name, shared, area, in_both in itertools.product(
        CLUSTERS, (0.1, 0.8), (0.6, 0.8, 0.96), (0, 1)
    ):
        sizes = CLUSTERS[name]
        patient = np.arange(2 * len(sizes)).repeat(np.tile(sizes, 2))
        ill, patient = patient < len(sizes), patient % (len(sizes) * (2 - in_both))
        effects = rng.standard_normal((2 * len(sizes), STUDIES))[patient]
        noise = np.sqrt(shared) * effects + np.sqrt(1 - shared) * rng.standard_normal(effects.shape)
        frame = pd.DataFrame(marker(1, area, noise, ill, rng)).assign(ill=ill, patient=patient)
        # One patient's samples differ less than two patients', and a few pairs are one patient's.
        same = in_both * (sizes**2).sum() / sizes.sum() ** 2
        truth = (1 - same) * area + same * ndtr(ndtri(area) / np.sqrt(1 - shared))
        result = frame.pv.auc("ill", cluster="patient")
        held = min(coverage(result, "auc", true) for true in (area, truth))
        yield "With `cluster=`", (name, shared, area, in_both), *held


def best_of_a_panel(rng, panels=400):
    for sizes, area, spread in itertools.product(SIZES[1:4], (0.5, 0.8), (1, 2.5)):
        ill = np.repeat([True, False], sizes)
        values = marker(spread, area, rng.standard_normal((len(ill), 100 * panels)), ill, rng)
        # Each panel's simultaneous limits are the ordinary ones at this level.
        result = pd.DataFrame(values).assign(ill=ill).pv.auc("ill", confidence_level=1 - 0.05 / 100)
        best = result.loc[result.groupby(result.index // 100)["auc_lower"].idxmax()]
        yield "Best of 100 markers", (sizes, area, spread), *coverage(best, "auc", area)


def main():
    designs = (single, difference, clustered, best_of_a_panel)
    print_table(row for design in designs for row in design(np.random.default_rng(0)))


if __name__ == "__main__":
    main()
