"""Every table that a study could give, with its probability.

A design is a sequence of binomial draws, and a table's probability is the product of theirs. For
the prevalence pi, the sensitivity Se and the false-positive rate FPR:

    case-control   tp ~ Binomial(cases, Se),  fp ~ Binomial(controls, FPR)
    cohort         positives ~ Binomial(total, pi Se + (1 - pi) FPR),  and then
                   tp ~ Binomial(positives, PPV),  tn ~ Binomial(negatives, NPV)
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pvframe._core.numerics import Array, binomial

Columns: TypeAlias = Mapping[str, Array]

# At most three counts are drawn, so six tails and the pruning leave out 1e-9 in all.
_TAIL = 1e-10
_PRUNED = 4e-10


@dataclass(frozen=True)
class Draw:
    """One binomial count: `events` and `others` add up to `size`, which may be an earlier count."""

    events: str
    others: str
    size: str
    rate: Callable[[Columns], Array]


def _positives(true: Columns) -> tuple[Array, Array]:
    """The probabilities that a subject is a true positive, and a false positive."""
    prevalence = true["prevalence"]
    return prevalence * true["sensitivity"], (1 - prevalence) * true["false_positive_rate"]


def true_ppv(true: Columns) -> Array:
    tp, fp = _positives(true)
    return np.asarray(1 / (1 + fp / tp))


def true_npv(true: Columns) -> Array:
    fn = true["prevalence"] * (1 - true["sensitivity"])
    tn = (1 - true["prevalence"]) * (1 - true["false_positive_rate"])
    return np.asarray(1 / (1 + fn / tn))


CASE_CONTROL = (
    Draw("tp", "fn", "cases", lambda true: true["sensitivity"]),
    Draw("fp", "tn", "controls", lambda true: true["false_positive_rate"]),
)
PREVALENCE_SAMPLE = Draw(
    "prevalence_cases", "", "prevalence_total", lambda true: true["prevalence"]
)
# A cohort fixes only its total.
COHORT = Draw("positives", "negatives", "total", lambda true: np.add(*_positives(true)).clip(max=1))
AMONG_POSITIVES = Draw("tp", "fp", "positives", lambda true: np.nan_to_num(true_ppv(true)))
AMONG_NEGATIVES = Draw("tn", "fn", "negatives", lambda true: np.nan_to_num(true_npv(true)))


def table_count(true: Columns, draws: tuple[Draw, ...]) -> Array:
    """An upper bound on each row's number of tables."""
    largest, count = dict(true), np.ones(len(true["cases"]))
    for draw in draws:
        first, last = binomial.likely_range(largest[draw.size], draw.rate(true), _TAIL)
        largest |= {draw.events: last, draw.others: largest[draw.size] - first}
        count *= last - first + 1
    return count


def possible_tables(
    true: Columns, draws: tuple[Draw, ...]
) -> tuple[Array, dict[str, Array], Array]:
    """For every table of every row: the row, the counts, and the probability."""
    rows = np.arange(len(true["cases"]))
    counts: dict[str, Array] = {}
    probability = np.ones(len(rows))
    for draw in draws:
        size = counts[draw.size] if draw.size in counts else true[draw.size][rows]
        rate = draw.rate(true)[rows]
        first, last = binomial.likely_range(size, rate, _TAIL)
        widths = (last - first + 1).astype(np.intp)
        # Each table so far is the parent of one for every likely value of this count.
        parent = np.repeat(np.arange(len(rows)), widths)
        events = np.arange(len(parent)) + (first + widths - widths.cumsum())[parent]
        probability = probability[parent] * binomial.pmf(events, size[parent], rate[parent])
        counts = {name: values[parent] for name, values in counts.items()}
        counts |= {draw.events: events, draw.others: size[parent] - events}
        rows = rows[parent]
    kept = probability * np.bincount(rows)[rows] > _PRUNED
    return rows[kept], {name: values[kept] for name, values in counts.items()}, probability[kept]


def batches(sizes: Array, batch_size: int) -> Iterator[Array]:
    """Runs of rows whose sizes add up to about `batch_size` tables."""
    _, starts = np.unique(sizes.cumsum() // batch_size, return_index=True)
    return filter(len, np.split(np.arange(len(sizes)), starts))
