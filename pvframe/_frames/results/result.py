"""A verb's result: its values and notes by method, and what they were computed from."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import percent
from pvframe._frames.inputs.adjustment_text import caption
from pvframe._frames.inputs.adjustments import Adjustments
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import Note, among, categorical, note_column

PARTS = ("estimate", "lower", "upper")
PREDICTION = ("prediction_lower", "prediction_upper")
COVERAGE = ("coverage", "too_high", "too_low", "length", "undefined")

# By measure and part, in the columns' order. A plain column, such as "studies", has the part "".
Values: TypeAlias = dict[tuple[str, str], Any]


def column_name(*words: str) -> str:
    return "_".join(filter(None, words))


def parts(measure: str, arrays: Iterable[Array], names: Sequence[str] = PARTS) -> Values:
    return {(measure, part): values for part, values in zip(names, arrays, strict=True)}


def plain(columns: Mapping[str, Any]) -> Values:
    return {(name, ""): values for name, values in columns.items()}


@dataclass(frozen=True)
class MethodResult:
    """One method's values, and its notes on them."""

    values: Values
    method: str | None = None
    notes: Sequence[Note] = ()
    # Where it is not the same in all rows.
    method_by_row: pd.Categorical | None = None

    @property
    def measures(self) -> list[str]:
        """The measures that have limits."""
        return [measure for measure, part in self.values if part == "estimate"]

    def __getitem__(self, name: str) -> Any:
        return self.values[name, ""]

    def interval(self, measure: str, names: Sequence[str] = PARTS) -> Array:
        """Indexed by estimate, lower or upper; and row."""
        return np.array([self.values[measure, part] for part in names])

    def note_column(self, length: int, measure: str | None = None) -> pd.Categorical:
        return note_column(length, self.about([measure]).notes if measure else self.notes)

    def method_column(self, length: int) -> pd.Categorical:
        if self.method_by_row is not None:
            return self.method_by_row
        return categorical(np.zeros(length, np.int8), [str(self.method)])

    def notes_of(self, row: int) -> list[str]:
        texts = (note.texts[code] for note in self.notes for code in note.codes[note.rows == row])
        return list(dict.fromkeys(filter(None, texts)))

    @property
    def description(self) -> str:
        """The method and all the notes, which between them mention every adjustment."""
        texts = (note.texts[code] for note in self.notes for code in np.unique(note.codes))
        return "; ".join([self.method or "", *texts])

    def about(self, measures: Collection[str]) -> "MethodResult":
        """Without the notes that are on other measures alone."""
        kept = [note for note in self.notes if not note.about or set(note.about) & set(measures)]
        return replace(self, notes=kept)

    def take(self, rows: Array) -> "MethodResult":
        values = {name: column[rows] for name, column in self.values.items()}
        by_row = None if self.method_by_row is None else self.method_by_row[rows]
        return MethodResult(values, self.method, [among(note, rows) for note in self.notes], by_row)


@dataclass(frozen=True, kw_only=True)
class Result:
    # What the values stand beside: the user's frame, or a summary's keys.
    rows: pd.DataFrame
    # By the label in their columns' names, which is empty for a lone method.
    by_method: Mapping[str, MethodResult]
    # The word that starts the names of the method and note columns; None if there are none.
    family: str | None
    # Each is None where it does not apply, or is not known.
    level: float | None = None
    alternative: str | None = None
    design: str | None = None
    prevalence: float | Array | None = field(default=None, repr=False)
    # What it was computed from.
    tables: ValidatedCounts | None = field(default=None, repr=False)
    # Whether `rows` are keys, and not the user's frame.
    is_summary: bool = False
    adjustments: Adjustments = field(default_factory=Adjustments, repr=False)
    # The columns that stand last, as a release has fixed the positions of the others.
    trailing: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        rows: pd.DataFrame,
        by_method: Mapping[str, MethodResult],
        family: str,
        settings: Settings,
        tables: ValidatedCounts,
    ) -> Self:
        """Limits for these tables, under these settings."""
        return cls(
            rows=rows,
            by_method=by_method,
            family=family,
            level=settings.confidence_level,
            alternative=settings.alternative,
            design=tables.design,
            prevalence=tables.prevalence,
            tables=tables,
            adjustments=tables.adjustments,
        )

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Array) -> Self:
        """These rows alone, and without the tables."""
        prevalence = self.prevalence
        return replace(
            self,
            rows=self.rows.iloc[rows],
            by_method={label: result.take(rows) for label, result in self.by_method.items()},
            prevalence=prevalence[rows] if isinstance(prevalence, np.ndarray) else prevalence,
            tables=None,
        )

    @property
    def first_method(self) -> MethodResult:
        """The first method's result."""
        return next(iter(self.by_method.values()))

    @property
    def one_prevalence(self) -> float | None:
        """The prevalence that all rows share, if they do."""
        prevalence = np.unique(np.nan if self.prevalence is None else self.prevalence)
        prevalence = prevalence[prevalence >= 0]
        return float(prevalence[0]) if len(prevalence) == 1 else None

    @property
    def read(self) -> Mapping[str, Hashable]:
        """By role, the column that was read for it."""
        return {} if self.tables is None else self.tables.names

    def read_text(self) -> str:
        return ", ".join(f"{name!r} as {role}" for role, name in self.read.items())

    def limits_text(self) -> str:
        if self.level is None:
            return "confidence limits"
        sides = {"greater": "one-sided {} lower limit", "less": "one-sided {} upper limit"}
        return sides.get(self.alternative or "", "{} CI").format(percent(self.level))

    def adjustments_text(self) -> str:
        """Such as "adjusted for multiplicity"; empty if no row was adjusted."""
        return ", ".join(
            caption("; ".join(result.description for result in self.by_method.values()))
        )

    def prevalence_text(self) -> str:
        """Such as "at a prevalence of 5%"; empty if that is not known."""
        if self.design == "cohort":
            return "at each study's own prevalence"
        if self.one_prevalence is not None:
            return f"at a prevalence of {percent(self.one_prevalence)}"
        return "" if self.prevalence is None else "at each row's prevalence"
