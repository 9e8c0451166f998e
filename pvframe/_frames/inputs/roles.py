"""Which column plays which role."""

import re
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache

from pvframe._core.arguments import suggestion
from pvframe._core.settings import Columns
from pvframe._core.spelling import argument
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.numbers import AS_ASCII

CELLS = ("tp", "fn", "fp", "tn")
COUNTS = (*CELLS, "cases", "controls", "positives", "negatives")
RATES = ("sensitivity", "specificity")
RATE_PARTS = (("sensitivity", "tp", "cases"), ("specificity", "tn", "controls"))
SAMPLE = ("prevalence_cases", "prevalence_total")
UNVERIFIED = ("unverified_positives", "unverified_negatives")
INDETERMINATE = ("indeterminate_cases", "indeterminate_controls")
# This marks counts whose fn and fp include the missing and indeterminate results.
UNRESOLVED_AS_ERRORS = "unresolved_as_errors"
# A sensitivity taken as certain, which no count is rebuilt from.
STATED_SENSITIVITY = "stated_sensitivity"
# These may come with published confidence limits: in two columns, or as text in one.
WITH_LIMITS = (*RATES, "prevalence")
LIMIT_PARTS = ("lower", "upper", "ci")
LIMITS = tuple(f"{rate}_{part}" for rate in WITH_LIMITS for part in LIMIT_PARTS)
PROPORTIONS = (*WITH_LIMITS, STATED_SENSITIVITY, *LIMITS)

# How a row was analysed: numbers from 1 up, and switches.
EFFECTIVE_CUTOFFS = "effective_cutoffs"
COMPARATOR_CUTOFFS = "comparator_effective_cutoffs"
SIMULTANEOUS = "simultaneous_comparisons"
DESIGN_EFFECTS = tuple(f"design_effect_{group}" for group in COUNTS[4:])
# What the variance of out-of-fold counts is multiplied by.
CROSS_VALIDATION = "cross_validation_effect"
CORRECTED = "verification_corrected"
VERIFIED_ON_OTHER_TEST = "verified_on_other_test"
# The notes on how the subjects' columns were read, which later verbs repeat.
READING_NOTE = "reading_note"
SWITCHES = (CORRECTED, VERIFIED_ON_OTHER_TEST)
FACTORS = (
    EFFECTIVE_CUTOFFS,
    COMPARATOR_CUTOFFS,
    SIMULTANEOUS,
    *DESIGN_EFFECTS,
    CROSS_VALIDATION,
    *SWITCHES,
)
# Verbs write these under their prefix, so a frame can have several.
RECORDED = (SIMULTANEOUS, CORRECTED)
# A merge of two results gives the columns that both have one of these suffixes.
MERGE_SUFFIXES = ("_x", "_y")
# A second test: on the same subjects, or on groups of its own.
COMPARATOR = ("comparator_tp", "comparator_fp")
OVERLAP = ("both_tp", "both_fp")
OWN_GROUPS = ("comparator_cases", "comparator_controls")
COMPARATOR_RATES = tuple(
    f"comparator_{role}" for role in (*RATES, *LIMITS) if role.startswith(RATES)
)
COMPARATOR_UNVERIFIED = "comparator_unverified_positives"

# Each is a total and its two parts.
SUMS = (
    ("cases", "tp", "fn"),
    ("controls", "fp", "tn"),
    ("positives", "tp", "fp"),
    ("negatives", "fn", "tn"),
)

# A space stands for any punctuation, or none.
_POSITIVE, _NEGATIVE = "pos(?:itives?)?", "neg(?:atives?)?"
_TESTED_POSITIVE, _TESTED_NEGATIVE = f"(?:test )?{_POSITIVE}", f"(?:test )?{_NEGATIVE}"
_ILL, _WELL = "(?:cases?|diseased)", "(?:controls?|non diseased)"
_NAMES = {
    "tp": f"t p|t(?:rue)? {_POSITIVE}|{_ILL} {_TESTED_POSITIVE}|{_TESTED_POSITIVE} {_ILL}",
    "fn": f"f n|f(?:alse)? {_NEGATIVE}|{_ILL} {_TESTED_NEGATIVE}|{_TESTED_NEGATIVE} {_ILL}",
    "fp": f"f p|f(?:alse)? {_POSITIVE}|{_WELL} {_TESTED_POSITIVE}|{_TESTED_POSITIVE} {_WELL}",
    "tn": f"t n|t(?:rue)? {_NEGATIVE}|{_WELL} {_TESTED_NEGATIVE}|{_TESTED_NEGATIVE} {_WELL}",
    "cases": "cases|n case|diseased",
    "controls": "controls|n control|non (?:diseased|cases)",
    "positives": "(?:all |test )?positives|(?:total|all) positive",
    "negatives": "(?:all |test )?negatives|(?:total|all) negative",
    "sensitivity": "sens(?:itivity)?",
    "specificity": "spec(?:ificity)?",
    "prevalence": "(?:disease )?prev(?:alence)?|pre test probability",
    "prevalence_cases": "prev(?:alence)? cases",
    "prevalence_total": "prev(?:alence)? (?:total|n)",
    **{
        role: role.replace("_", " ")
        for role in (
            *UNVERIFIED,
            *INDETERMINATE,
            *FACTORS,
            *COMPARATOR,
            *OVERLAP,
            *OWN_GROUPS,
            COMPARATOR_UNVERIFIED,
        )
    },
}
_PERCENT = re.compile(r"%|(?<![a-z])(?:pct|per\s?cent)|(?:pct|percent)$", re.IGNORECASE)
_LEVEL = re.compile(
    r"(?<![\d.])([89]\d(?:\.\d+)?)\s*%[\s_-]*"
    r"(?:c\.?r?i(?![a-z])|conf[a-z]*(?: interval)?|(?=[lu]c[li]))"
    r"|ci\s*(9[059])\s*%",
    re.IGNORECASE,
)


def _pattern(role: str) -> str:
    # pandas renames a repeated header to "TP.1"; that is a second candidate, not another column.
    if role in RECORDED:
        return rf"(?s:(?!.*\]$).*{role}.*)$"  # A name in brackets is a marker's.
    if role in PROPORTIONS:
        pattern, separator = f" (?:{_NAMES[role]}) (?:in )?(?:pct|per cent(?:age)?)? ", r"[\W_]*"
    else:
        pattern = f" (?:n|num|number(?: of)?|no of|total)? (?:{_NAMES[role]}) (?:n|count)? "
        separator = r"[^0-9A-Za-z%‰]*"
        pattern += f"(?:{role} )?"  # "True positives (TP)"
    if role in (*FACTORS, *UNVERIFIED):
        pattern += f"(?:{'|'.join(MERGE_SUFFIXES)})?"
    return "(?i:" + pattern.replace(" ", separator) + r"(?:\.\d+)?)$"


PATTERNS = {role: _pattern(role) for role in _NAMES}
_ANY_ROLE = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in PATTERNS.items()))
# A quick first test, for frames with thousands of markers.
_HAS_A_ROLE_WORD = re.compile(
    r"[tf][\W_]*[pn]|pos|neg|case|control|disease|sens|spec|pre|effect|simultaneous|verifi",
    re.IGNORECASE,
)


def spellings(label: Hashable) -> list[str]:
    """A label's spellings: for a multi-level one, all its levels together and its last alone."""
    if not isinstance(label, tuple):
        return [label] if isinstance(label, str) else []
    parts = [part for part in label if isinstance(part, str) and part]
    return [" ".join(parts), *parts[-1:]]


@lru_cache(maxsize=4096)
def role_of(label: Hashable) -> str | None:
    for text in spellings(label):
        text = text if text.isascii() else text.translate(AS_ASCII)
        if _HAS_A_ROLE_WORD.search(text) and "‰" not in text and (match := _ANY_ROLE.match(text)):
            return match.lastgroup
    return None


def is_percent(label: Hashable) -> bool:
    """Whether a column's name says that its numbers are out of 100."""
    texts = (without_level(text.translate(AS_ASCII)) for text in spellings(label))
    return any(map(_PERCENT.search, texts))


def without_level(name: str, replacement: str = " ") -> str:
    """The percent sign of "95% CI" says nothing about a column's scale."""
    return _LEVEL.sub(replacement, name)


def level_in(label: Hashable) -> float | None:
    """The confidence level that a name such as "Sensitivity (90% CI)" states."""
    match = _LEVEL.search(" ".join(spellings(label)))
    return float(match[1] or match[2]) / 100 if match else None


def derivable(roles: Iterable[str]) -> set[str]:
    """The roles that follow from these."""
    known = set(roles)
    for _ in range(4):
        for parts in SUMS:
            if len(known.intersection(parts)) == 2:
                known.update(parts)
        for rate, cell, total in RATE_PARTS:
            if rate in known and total in known:
                known.add(cell)
    return known


class Roles:
    """The candidates for each role among a frame's columns, by position."""

    def __init__(self, labels: Iterable[Hashable], columns: Columns | None = None) -> None:
        self.labels = list(labels)
        self.chosen = self._checked(columns)
        taken = [label for label in self.chosen.values() if label is not None]
        self.candidates: dict[str, list[int]] = {}
        for position, label in enumerate(self.labels):
            role = role_of(label)
            if role and role not in self.chosen and label not in taken:
                self.candidates.setdefault(role, []).append(position)
        for role, label in self.chosen.items():
            if label is not None:
                wanted_by = f"{argument('columns')} maps {role!r} to"
                self.candidates[role] = self.positions(label, wanted_by)

    @staticmethod
    def _checked(columns: Columns | None) -> Columns:
        if columns is not None and not isinstance(columns, Mapping):
            raise TypeError(
                f"{argument('columns')} maps roles to names, as in {{'tp': 'hits'}}; "
                f"got {columns!r}."
            )
        role_by_label: dict[Hashable, str] = {}
        for role, label in (columns or {}).items():
            if role not in _NAMES and role not in (*LIMITS, *COMPARATOR_RATES):
                hint = suggestion(role, [*_NAMES, *LIMITS, *COMPARATOR_RATES])
                if label in _NAMES:
                    hint = f" The role comes first: {{{label!r}: {role!r}}}."
                raise ValueError(f"Unknown role {role!r}.{hint} The roles: {', '.join(_NAMES)}.")
            if label is not None and role_by_label.setdefault(label, role) != role:
                raise ValueError(
                    f"{argument('columns')} gives {label!r} two roles, "
                    f"{role_by_label[label]!r} and {role!r}. "
                    "If both really are the same numbers, copy the column."
                )
        return columns or {}

    def positions(self, label: Hashable, wanted_by: str) -> list[int]:
        positions = [position for position, other in enumerate(self.labels) if other == label]
        if not positions:
            raise ValidationError(
                f"{wanted_by} column {label!r}, which is not there.{suggestion(label, self.labels)}"
            )
        return positions

    def __contains__(self, role: str) -> bool:
        return role in self.candidates

    def pick(self, roles: Iterable[str]) -> dict[str, int]:
        """The one column for each of these roles that has any."""
        picked = {}
        for role in filter(self.__contains__, roles):
            first, *others = self.candidates[role]
            if others:
                names = [self.labels[position] for position in (first, *others)]
                fix = f"Choose one with {argument('columns', {role: names[0]})}."
                raise ValidationError(
                    f"Columns {' and '.join(map(repr, names))} could each be {role}. "
                    + (fix if len(set(names)) > 1 else "Rename or drop all but one.")
                )
            picked[role] = first
        return picked
