"""Search for the largest error of the Cornish-Fisher limits that `bayes` and `melded` accept.

python benchmarks/series_error.py   # a few minutes

At each tail, random Beta shapes are drawn near the boundary between the two paths. The accepted
ones with the largest errors are then varied at random, again and again, to find larger errors. The
reference is the numerical inversion. Every error must be below 1e-6.
"""

import sys

import numpy as np

from pvframe._core.numerics import posterior, posterior_limits
from pvframe._core.numerics.log_odds import LogOdds

TAILS = (
    0.5,
    0.4,
    0.3,
    0.25,
    0.2,
    0.15,
    0.1,
    0.05,
    0.025,
    0.01,
    0.005,
    1e-3,
    1e-4,
    1e-6,
    1e-9,
    1e-12,
    1e-16,
)
DRAWS, PARENTS, CHILDREN, GENERATIONS = 12_000, 60, 20, 60


def random_shapes(rng: np.random.Generator, count: int) -> np.ndarray:
    """Indexed by shape and row: two for each rate, and two for the prevalence."""
    least = 10 ** rng.uniform(0.9, 2.4, count)
    # Nearly equal shapes cancel the odd cumulants, which hides terms of the series.
    spread = np.where(rng.random((6, count)) < 0.3, 0.03, 0.8)
    shapes = least * 10 ** rng.exponential(spread)
    # A rate's second shape is small after a zero cell.
    small, ordinary = 10 ** rng.uniform(-1, 1, (2, count)), 10 ** rng.uniform(-1.5, 3, (2, count))
    shapes[[1, 3]] = np.where(rng.random((2, count)) < 0.3, small, shapes[[0, 2]] * ordinary)
    return shapes


def errors(shapes: np.ndarray, tail: float, sampled: bool) -> np.ndarray:
    """Of the lower limit; -1 where the expansion is refused, and NaN where the inversion fails."""
    log_odds = LogOdds(
        tuple(shapes[:2]), tuple(shapes[2:4]), tuple(shapes[4:]) if sampled else None
    )
    lower, _ = posterior_limits.by_expansion(log_odds, tail)
    error, rows = np.full(len(lower), -1.0), np.flatnonzero(~np.isnan(lower))
    error[rows] = np.abs(lower[rows] - posterior.lower_quantile(log_odds[rows], tail))
    return error


def search(tail: float, sampled: bool, rng: np.random.Generator) -> tuple[float, float, np.ndarray]:
    """The largest error among the random shapes; and after the search, with its shapes."""
    shapes = random_shapes(rng, DRAWS)
    error = errors(shapes, tail, sampled)
    at_random = np.nanmax(error)
    for _ in range(GENERATIONS):
        worst = np.argsort(-error)[:PARENTS]
        children = shapes[:, worst].repeat(CHILDREN, axis=1)
        children *= np.exp(rng.normal(0, 10 ** rng.uniform(-2.5, 0, children.shape)))
        shapes = np.hstack([shapes[:, worst], children])
        error = np.append(error[worst], errors(children, tail, sampled))
    return at_random, np.nanmax(error), shapes[: 6 if sampled else 4, np.nanargmax(error)]


if __name__ == "__main__":
    rng, largest = np.random.default_rng(0), 0.0
    print("| Tail | Prevalence | Largest error at random | After the search | Its shapes |")
    print("| --- | --- | --- | --- | --- |")
    for tail in TAILS:
        for design in ("known", "sampled"):
            with np.errstate(all="ignore"):
                at_random, searched, shapes = search(tail, design == "sampled", rng)
            listed = ", ".join(f"{shape:.4g}" for shape in shapes)
            print(
                f"| {tail:g} | {design} | {at_random:.1e} | {searched:.1e} | {listed} |", flush=True
            )
            largest = max(largest, searched)
    sys.exit(bool(largest >= 1e-6))
