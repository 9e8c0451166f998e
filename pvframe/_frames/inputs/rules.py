"""What makes a value impossible, and how to fix it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, phrase
from pvframe._frames.inputs import cells, numbers
from pvframe._frames.inputs.numbers import AMBIGUOUS, UNREADABLE, half_of_last_digit
from pvframe._frames.inputs.roles import CELLS, SUMS
from pvframe._prior import LARGEST_SHAPE

LARGEST_COUNT = 1e12

# Advice that names an argument is a function, so that it is spelled when the error is raised.
Fix: TypeAlias = str | Callable[[], str]


def fix_text(fix: Fix) -> str:
    return fix if isinstance(fix, str) else fix()


@dataclass(frozen=True)
class Fault:
    applies_to: Callable[[Array], Array]
    problem: str
    fix: Fix


@dataclass(frozen=True)
class Domain:
    """The values that a column may hold. The first fault that applies to a value is reported."""

    description: str
    least: float
    most: float
    whole: bool
    faults: tuple[Fault, ...]

    def holds_all(self, values: Array) -> bool:
        if not len(values):
            return True
        if values.dtype == np.int64 and self.least == 0:
            return int(values.view(np.uint64).max()) <= self.most  # a negative one wraps round
        if values.dtype.kind != "f":
            return bool(self.least <= int(values.min()) and int(values.max()) <= self.most)
        for start in range(0, len(values), 1 << 16):
            block = values[start : start + (1 << 16)]
            if np.fmin.reduce(block) < self.least or np.fmax.reduce(block) > self.most:
                return False
            if self.whole and (np.floor(block) < block).any():
                return False
        return True

    def diagnose(self, values: Array) -> Array:
        """For each value, the number of its fault, counted from 1; 0 if it has none."""
        values = values.astype(float, copy=False)
        codes = np.zeros(len(values), np.uint8)
        for number, fault in reversed(list(enumerate(self.faults, 1))):
            np.putmask(codes, fault.applies_to(values), number)
        return codes


COUNT = Domain(
    "a whole number from 0 to 1e12", 0, LARGEST_COUNT, True,
    (
        Fault(lambda x: x == UNREADABLE, "is not a count",
              "Give a whole number, or leave the cell empty."),
        Fault(lambda x: x == AMBIGUOUS, "could be thousands or a decimal",
              lambda: phrase(
                  "Write it without the point, or read the file with pvframe.read_table.",
                  "Write it without the point.")),
        Fault(np.isinf, "is infinite", "Give a whole number, or leave the cell empty."),
        Fault(lambda x: x < 0, "is negative",
              "Give 0 or more, or leave the cell empty if unknown."),
        Fault(lambda x: x > LARGEST_COUNT, "is above 1e12, the largest count supported",
              "Check that the column holds counts."),
        Fault(lambda x: np.floor(x) < x, "is not a whole number",
              "Give the number of people, without any correction."),
    ),
)  # fmt: skip
PROPORTION = Domain(
    "a proportion from 0 to 1", 0, 1, False,
    (
        Fault(lambda x: x == UNREADABLE, "is not a proportion",
              "Write it as 0.07, '7%' or '7/100'."),
        Fault(lambda x: x < 0, "is negative", "Give a proportion from 0 to 1."),
        Fault(lambda x: x > 1, "is more than 1 (100%)",
              "Write 7% as 0.07 or '7%', or end the column's name with '(%)'."),
    ),
)  # fmt: skip
# A sensitivity, specificity or prevalence, which may come with its counts or confidence limits.
PUBLISHED_RATE = Domain(
    PROPORTION.description, 0, 1, False,
    (
        Fault(lambda x: x == UNREADABLE, "is not a proportion",
              "Write it as 0.07, '7%' or '7/100', or with its limits as '7% (5-9)'."),
        Fault(lambda x: x == numbers.UNREADABLE_LIMITS, "lacks two limits from 0 to 100%",
              "Give both, on the scale of the estimate, as in '91% (77-97)'."),
        Fault(lambda x: x == numbers.OUTSIDE_LIMITS, "is not between its confidence limits",
              "Give the lower limit first, and both on the scale of the estimate."),
        Fault(lambda x: x == numbers.UNINFORMATIVE_LIMITS, "has limits that fit no sample size",
              "Give the counts, as in '30/30', or the limits with more decimals."),
        Fault(lambda x: x == numbers.UNCLEAR_SCALE, "could be a percentage or a proportion",
              "Add a percent sign, or give limits of at most 1."),
        Fault(lambda x: x == numbers.NOT_ITS_FRACTION, "has a rate that its counts do not give",
              "Correct one of them."),
        Fault(lambda x: x == numbers.NO_SAMPLE_SIZE, "has neither counts nor confidence limits",
              "Write it as '31/34' or '91% (77-97)', or add the columns cases and controls."),
        Fault(lambda x: x == numbers.NO_LIMITS, "has no confidence limits, though other rows have",
              "Give limits in every row, or analyse the two kinds of row apart."),
        *PROPORTION.faults[1:],
    ),
)  # fmt: skip
FACTOR = Domain(
    "a number from 1 up", 1, LARGEST_COUNT, False,
    (
        Fault(lambda x: (x < 1) | (x > LARGEST_COUNT), "is not a number from 1 up",
              "Give 1, or leave the cell empty, where there is nothing to allow for."),
    ),
)  # fmt: skip
SWITCH = Domain(
    "True or False", 0, 1, True,
    (Fault(lambda x: x == UNREADABLE, "is neither True nor False", "Give one of them."),),
)  # fmt: skip

SHAPE = Domain(
    "a Beta shape above 0", np.finfo(float).tiny.item(), LARGEST_SHAPE, False,
    (
        Fault(lambda x: (x < np.finfo(float).tiny) | (x > LARGEST_SHAPE), "is not a prior's shape",
              "Give a number above 0, and at most 1e12."),
    ),
)  # fmt: skip


@dataclass(frozen=True)
class Relation:
    """A rule across columns. The first role is blamed; `problem` names the others in braces."""

    roles: tuple[str, ...]
    broken: Callable[[Mapping[str, Array]], Array]
    problem: str
    fix: Fix = "Correct one of them."


def _part(part: str, total: str) -> Relation:
    return Relation(
        (part, total), lambda numbers: numbers[part] > numbers[total], f"is more than {{{total}}}"
    )


def _sum(total: str, first: str, second: str) -> Relation:
    def broken(numbers: Mapping[str, Array]) -> Array:
        expected = np.add(numbers[first], numbers[second], dtype=float)
        return np.asarray((numbers[total] < expected) | (numbers[total] > expected))

    return Relation((total, first, second), broken, f"is not {{{first}}} plus {{{second}}}")


def _margin(total: str, first: str, second: str) -> Relation:
    def broken(numbers: Mapping[str, Array]) -> Array:
        floats = {role: values.astype(float) for role, values in numbers.items()}
        counts, _ = cells.complete(floats, has_missing=True)
        negative = np.any([counts[cell] < 0 for cell in CELLS], axis=0)
        wrong = [_sum(*roles).broken(counts) for roles in SUMS if roles[0] in counts]
        return np.asarray(negative | np.any(wrong, axis=0))

    fix = f"It must be {first} plus {second}: all with that test result."
    return Relation((total,), broken, "does not fit the other counts", fix)


def _second_test(cell: str, group: str) -> list[Relation]:
    """The comparator's counts must fit the first test's, whichever columns give those.

    The rules take x, the number positive on both tests; b, that on the comparator; a, that on the
    first test; and n, the size of the group.
    """
    both, comparator = f"both_{cell}", f"comparator_{cell}"

    def against_table(
        broken: Callable[[Array, Array, Array, Array], Array],
    ) -> Callable[..., Array]:
        def check(numbers: Mapping[str, Array]) -> Array:
            table = numbers
            if cell not in numbers or group not in numbers:
                floats = {role: values.astype(float) for role, values in numbers.items()}
                table, _ = cells.complete(floats, has_missing=True)
            return broken(numbers[both], numbers[comparator], table[cell], table[group])

        return check

    fix = f"It counts the {group} whom both tests call positive."
    return [
        _part(comparator, f"comparator_{group}"),
        Relation(
            (comparator, both),
            against_table(lambda _, b, __, n: b > n),
            f"is more than the {group}",
        ),
        Relation(
            (both, comparator),
            against_table(lambda x, b, a, _: (x > a) | (x > b)),
            f"is more than one test's {cell}",
            fix,
        ),
        Relation(
            (both, comparator),
            against_table(lambda x, b, a, n: a - x > n - b),
            f"is too few for both tests' positives to fit the {group}",
            fix,
        ),
    ]


def _prevalence_disagrees(numbers: Mapping[str, Array]) -> Array:
    stated = numbers["prevalence"].astype(float)
    rounding = np.where((stated == 0) | (stated == 1), 0.005, half_of_last_digit(stated, fewest=1))
    sampled = numbers["prevalence_cases"] / numbers["prevalence_total"]
    return np.asarray(np.abs(stated - sampled) > rounding + 1e-6 * stated)


RELATIONS = (
    *(_part(part, total) for total, *parts in SUMS for part in parts),
    *(_sum(*roles) for roles in SUMS),
    *(_margin(*roles) for roles in SUMS[2:]),
    *_second_test("tp", "cases"),
    *_second_test("fp", "controls"),
    _part("prevalence_cases", "prevalence_total"),
    Relation(
        ("prevalence", "prevalence_cases", "prevalence_total"),
        _prevalence_disagrees,
        "is not {prevalence_cases} out of {prevalence_total}",
        lambda: f"Correct it, or ignore it with {argument('columns', {'prevalence': None})}.",
    ),
)


def relations_among(roles: Collection[str]) -> list[Relation]:
    return [relation for relation in RELATIONS if all(role in roles for role in relation.roles)]
