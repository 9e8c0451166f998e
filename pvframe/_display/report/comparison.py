"""A comparison's table and sentences. Each difference stands beside its two parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._display.report import footnotes, numbers
from pvframe._display.report.document import Document, ReportTable, Text, UsersHeading
from pvframe._display.report.findings import ABBREVIATIONS, abbreviations, heading_of, name_in_prose
from pvframe._frames.results.result import Result

SECTION = "Comparison"
_NOT_THE_DIFFERENCE = (
    "The difference comes from a joint model, so it is not that of the two separate estimates."
)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    result: Result
    names: list[str]
    comparator: str
    # By the result's name for a measure, the name that is shown: "ppa" for a sensitivity, say.
    measures: Mapping[str, str]
    # By measure; and then indexed by test or comparator, and row: the two estimates.
    parts: Mapping[str, Array]
    # For each row, what it rests on, such as "55 cases and 60 controls with both results".
    bases: list[str]
    # If it counts fewer participants or studies than Table 1, a phrase that says which.
    subset: str = ""
    # Indexed by test or comparator; tp, fn, fp or tn; and row. Pooled rows have none.
    cells: Array | None = None
    # Notes on every row that the result does not have.
    notes: Sequence[str] = ()

    def interval(self, measure: str) -> Array:
        return self.result.first_method.interval(f"{measure}_difference")

    def p(self, measure: str) -> Array:
        return np.asarray(self.result.first_method.values[measure, "p"])


def comparison_table(
    document: Document, comparison: Comparison, heading: str, where: str, legend: str = ""
) -> ReportTable:
    """A group of rows for each test, with a row for each measure."""
    result, measures, n_rows = comparison.result, comparison.measures, len(comparison.names)

    def in_table_order(by_measure: Sequence[Array]) -> Array:
        return np.stack(by_measure, axis=-1).reshape(*by_measure[0].shape[:-1], -1)

    differences = in_table_order([*map(comparison.interval, measures)])
    parts = in_table_order([comparison.parts[name] for name in measures])
    parts = np.where(np.isnan(differences).all(axis=0), np.nan, parts)
    n_decimals = max(
        numbers.shared_decimals(np.array([parts.ravel()] * 3), "ppv"),
        numbers.shared_decimals(differences, "ppv_difference"),
        # An NPV over 99% would otherwise hide its difference.
        2 if "npv" in measures and (comparison.parts["npv"] > 0.995).any() else 1,
    )
    own, other = (_part_texts(comparison, side, parts[side], n_decimals) for side in (0, 1))
    subject = ""
    if n_rows == 1:
        heading, subject = comparison.names[0], f" of {name_in_prose(comparison.names[0])}"
    label = numbers.ci_label(result)
    columns: dict[str, Sequence[Text]] = {
        "Measure": [*map(heading_of, measures.values())] * n_rows,
        UsersHeading(heading): own,
        UsersHeading(comparison.comparator): other,
        f"Difference ({label})": numbers.intervals(differences, "ppv_difference", n_decimals),
        "p": numbers.p_values(in_table_order([*map(comparison.p, measures)])),
    }
    by_measure = [
        [*notes_on(name, notes), *comparison.notes]
        for notes in footnotes.notes_by_row(result.first_method, n_rows)
        for name in measures
    ]
    notes = footnotes.for_readers(
        document, by_measure, np.repeat(comparison.names, len(measures)).tolist()
    )
    for row in np.flatnonzero(np.abs(parts[0] - parts[1] - differences[0]) > 5e-4).tolist():
        notes[row].append(_NOT_THE_DIFFERENCE)
    where = f" The predictive values are {where}." if "ppv" in measures else ""
    if comparison.subset:
        legend += (
            f" It is restricted to {comparison.subset}, so the estimates may differ from "
            "Table\xa01."
        )
    return ReportTable(
        caption=f"Comparison{subject} with {comparison.comparator}, in percentage points.{where}",
        columns=columns,
        subheadings={
            row * len(measures): f"{name} ({basis})"
            for row, (name, basis) in enumerate(
                zip(comparison.names, comparison.bases, strict=True)
            )
        },
        notes=notes,
        legend=f"{abbreviations(*measures.values())} Differences were taken before "
        f"rounding.{legend}",
        is_fixed="ppv" in measures,
    )


def _part_texts(comparison: Comparison, side: int, values: Array, n_decimals: int) -> list[str]:
    """The test's or the comparator's column. The rates have their counts, where those are known."""
    texts = numbers.estimates(values, "ppv", n_decimals)
    if comparison.cells is not None:
        tp, fn, fp, tn = comparison.cells[side]
        for first, counts in enumerate([(tp, fn), (tn, fp)]):
            rows = range(first, len(texts), len(comparison.measures))
            for row, fraction in zip(rows, numbers.fractions(*counts), strict=True):
                texts[row] += "" if np.isnan(values[row]) else f" ({fraction})"
    return texts


def notes_on(measure: str, notes: list[str], *, keep_title: bool = False) -> list[str]:
    """A note that starts with a measure's title is on that measure alone."""
    titles = tuple(f"{each.title}: " for each in MEASURES.values())
    own = f"{MEASURES[measure].title}: "
    kept = [note for note in notes if note.startswith(own) or not note.startswith(titles)]
    return kept if keep_title else [note.removeprefix(own) for note in kept]


def describe_difference(comparison: Comparison, row: int) -> str:
    """The differences in the two rates, which hold at any prevalence."""
    label, clauses = numbers.ci_label(comparison.result), list[str]()
    is_adjusted = any("p-values" in note for note in comparison.result.first_method.notes_of(row))
    kind = "adjusted " if is_adjusted else ""
    for name, shown in list(comparison.measures.items())[:2]:
        interval, p = comparison.interval(name)[:, [row]], comparison.p(name)[row]
        if np.isnan(interval).any():
            continue
        text = numbers.in_prose(numbers.intervals(interval, "ppv_difference")[0], label)
        if not np.isnan(p):
            text = f"{text.removesuffix(')')}; {kind}{numbers.p_in_prose(p)})"
        if comparison.subset:
            own, other = numbers.estimates(comparison.parts[name][:, row], name)
            text = text.replace(" (", f" ({own} against {other}; ", 1)
        title = ABBREVIATIONS.get(shown, shown)
        if clauses:
            clauses.append(f"that in {title} {text}")
        else:
            clauses.append(f"in {title} was {text.replace(' (', ' percentage points (', 1)}")
    if not clauses:
        return ""
    among = f" in the {comparison.bases[row]}" if comparison.subset else ""
    names = f"{name_in_prose(comparison.names[row])} minus {comparison.comparator}"
    return f"For {names}{among}, the difference {', and '.join(clauses)}."
