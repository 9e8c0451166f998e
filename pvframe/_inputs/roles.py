"""Which column plays which role."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias

from pvframe._arguments import suggestion
from pvframe._inputs.errors import ValidationError, show

Columns: TypeAlias = Mapping[str, Hashable | None]

CELLS = ("tp", "fn", "fp", "tn")
COUNTS = (*CELLS, "cases", "controls", "positives")
RATES = ("sensitivity", "specificity")
SAMPLE = ("prevalence_cases", "prevalence_total")
UNVERIFIED = ("unverified_positives", "unverified_negatives")
# A sensitivity taken as certain, which no count is rebuilt from.
STATED_SENSITIVITY = "stated_sensitivity"
PROPORTIONS = (*RATES, "prevalence", STATED_SENSITIVITY)

# total = one + other
SUMS = (("cases", "tp", "fn"), ("controls", "fp", "tn"), ("positives", "tp", "fp"))

# A space stands for any punctuation, or none.
_POSITIVE, _NEGATIVE = "pos(?:itives?)?", "neg(?:atives?)?"
_NAMES = {
    "tp": f"t p|true {_POSITIVE}|cases? {_POSITIVE}|{_POSITIVE} cases?",
    "fn": f"f n|false {_NEGATIVE}|cases? {_NEGATIVE}|{_NEGATIVE} cases?",
    "fp": f"f p|false {_POSITIVE}|controls? {_POSITIVE}|{_POSITIVE} controls?",
    "tn": f"t n|true {_NEGATIVE}|controls? {_NEGATIVE}|{_NEGATIVE} controls?",
    "cases": "cases|n case|diseased",
    "controls": "controls|n control|non (?:diseased|cases)",
    "positives": "(?:all |test )?positives",
    "sensitivity": "sens(?:itivity)?",
    "specificity": "spec(?:ificity)?",
    "prevalence": "(?:disease )?prev(?:alence)?|pre test probability",
    "prevalence_cases": "prev(?:alence)? cases",
    "prevalence_total": "prev(?:alence)? (?:total|n)",
    "unverified_positives": "unverified positives",
    "unverified_negatives": "unverified negatives",
}
_PERCENT = re.compile(r"%|(?<![a-z])(?:pct|per\s?cent)|(?:pct|percent)$", re.IGNORECASE)
_SURELY_A_TOTAL = re.compile("all|test|total", re.IGNORECASE)


def _pattern(role: str) -> str:
    # pandas renames a repeated header to "TP.1"; that is a second candidate, not another column.
    if role in PROPORTIONS:
        words, gap = f" (?:{_NAMES[role]}) (?:in )?(?:pct|per cent(?:age)?)? ", r"[\W_]*"
    else:
        words = f" (?:n|num|number(?: of)?|no of|total)? (?:{_NAMES[role]}) (?:n|count)? "
        gap = r"[^0-9A-Za-z%‰]*"
        words += f"(?:{role} )?"  # "True positives (TP)"
    return "(?i:" + words.replace(" ", gap) + r"(?:\.\d+)?)$"


PATTERNS = {role: _pattern(role) for role in _NAMES}
_COMPILED = {role: re.compile(pattern) for role, pattern in PATTERNS.items()}


def _words(label: Hashable) -> list[str]:
    """A label's spellings: for a multi-level one, all its levels together and its last alone."""
    if not isinstance(label, tuple):
        return [label] if isinstance(label, str) else []
    parts = [part for part in label if isinstance(part, str) and part]
    return [" ".join(parts), *parts[-1:]]


@lru_cache(maxsize=4096)
def role_of(label: Hashable) -> str | None:
    for text in _words(label):
        for role, pattern in _COMPILED.items():
            if "‰" not in text and pattern.match(text):
                return role
    return None


def is_percent(label: Hashable) -> bool:
    """Whether a column's name says that its numbers are out of 100."""
    return any(_PERCENT.search(text) for text in _words(label))


def derivable(given: Iterable[str]) -> set[str]:
    """The roles that follow from these."""
    known = set(given)
    for _ in range(3):
        for parts in SUMS:
            if len(known.intersection(parts)) == 2:
                known.update(parts)
        known.update(["tp"] * known.issuperset(["cases", "sensitivity"]))
        known.update(["tn"] * known.issuperset(["controls", "specificity"]))
    return known


class Roles:
    """The candidates for each role among a frame's columns, by position."""

    def __init__(self, labels: Iterable[Hashable], columns: Columns | None = None) -> None:
        self.labels = list(labels)
        self._chosen = self._checked(columns)
        taken = [label for label in self._chosen.values() if label is not None]
        self.candidates: dict[str, list[int]] = {}
        for position, label in enumerate(self.labels):
            role = role_of(label)
            if role and role not in self._chosen and label not in taken:
                self.candidates.setdefault(role, []).append(position)
        for role, label in self._chosen.items():
            if label is not None:
                self.candidates[role] = self.positions(label, f"columns= maps {role!r} to")

    @staticmethod
    def _checked(columns: Columns | None) -> Columns:
        if columns is not None and not isinstance(columns, Mapping):
            raise TypeError(
                f"columns= maps roles to names, as in {{'tp': 'hits'}}; got {columns!r}."
            )
        users: dict[Hashable, str] = {}
        for role, label in (columns or {}).items():
            if role not in _NAMES:
                hint = suggestion(role, _NAMES)
                if label in _NAMES:
                    hint = f" The role comes first: {{{label!r}: {role!r}}}."
                raise ValueError(f"Unknown role {role!r}.{hint} The roles: {', '.join(_NAMES)}.")
            if label is not None and users.setdefault(label, role) != role:
                raise ValueError(
                    f"columns= gives {label!r} two roles, {users[label]!r} and {role!r}. "
                    "If both really are the same numbers, copy the column."
                )
        return columns or {}

    def positions(self, label: Hashable, wanted_by: str) -> list[int]:
        found = [position for position, other in enumerate(self.labels) if other == label]
        if not found:
            raise ValidationError(
                f"{wanted_by} column {label!r}, which is not there.{suggestion(label, self.labels)}"
            )
        return found

    def __contains__(self, role: str) -> bool:
        return role in self.candidates

    def pick(self, roles: Iterable[str]) -> dict[str, int]:
        """The one column for each of these roles that has any."""
        picked = {}
        for role in filter(self.__contains__, roles):
            first, *others = self.candidates[role]
            if others:
                names = [self.labels[position] for position in (first, *others)]
                fix = f"Choose one with columns={{{role!r}: {names[0]!r}}}."
                raise ValidationError(
                    f"Columns {' and '.join(map(repr, names))} could each be {role}. "
                    + (fix if len(set(names)) > 1 else "Rename or drop all but one.")
                )
            picked[role] = first
        return picked

    def table(self, cells: Collection[str] = CELLS) -> tuple[dict[str, int], dict[str, int]]:
        """The columns that fix these cells, and the rates that are only a fallback."""
        counts = self.pick(COUNTS)
        if "positives" in counts and "tp" not in counts and "positives" not in self._chosen:
            label = self.labels[counts["positives"]]
            if not _SURELY_A_TOTAL.search(str(label)):
                also = "tp" in cells
                raise ValidationError(
                    f"Column {label!r} could mean two things. For "
                    + (f"the cases who tested positive, pass columns={{'tp': {label!r}}}" if also
                       else f"the false positives, pass columns={{'fp': {label!r}}}")
                    + f". For all who tested positive, pass columns={{'positives': {label!r}}}."
                )  # fmt: skip
        known = derivable(counts)
        needed = [
            rate
            for rate, cell in zip(RATES, ("tp", "tn"), strict=True)
            if cell in cells and cell not in known
        ]
        used = counts | self.pick(needed)
        if not derivable(used).issuperset(cells):
            raise ValidationError(self._incomplete(used, cells))
        spare = [
            rate for rate in RATES if rate not in used and len(self.candidates.get(rate, ())) == 1
        ]
        return used, self.pick(spare)

    def _incomplete(self, used: Mapping[str, int], cells: Collection[str]) -> str:
        found = ", ".join(f"{role} ({self.labels[at]!r})" for role, at in used.items()) or "none"
        lacking = [cell for cell in cells if cell not in derivable(used)]
        layouts = "tp, fn, fp and tn; cases, controls, tp and fp; or cases, controls, sensitivity"
        layouts = f"{layouts} and specificity" if "tp" in cells else "fp and controls, or fp and tn"
        names = ", ".join(map(show, self.labels[:12])) + ", ..." * (len(self.labels) > 12)
        return (
            f"The columns do not give {', '.join(lacking)}. Roles found: {found}. Give {layouts}. "
            f"Name other columns with columns={{{lacking[0]!r}: 'your column'}}. "
            f"The columns are: {names or 'none'}."
        )
