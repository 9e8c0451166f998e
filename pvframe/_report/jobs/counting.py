"""Count markers of every kind together: yes-or-no, with a cutoff, and in search of one."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._inputs import groups
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.roles import EFFECTIVE_CUTOFFS
from pvframe._report.request import Request
from pvframe._results.attach import attach
from pvframe._settings import Settings
from pvframe._subjects import markers
from pvframe._subjects.subjects import Selection, Subjects, per_marker, read_subjects
from pvframe._verbs.best_cutoff import best_cutoff
from pvframe._verbs.tabulate import tabulate

SEARCH_NOTE = "cutoff_note"


@dataclass(frozen=True, kw_only=True)
class Counted:
    subjects: Subjects
    selection: Selection
    # The markers that have cutoffs, and those among them whose cutoffs were searched for.
    measured: list[Hashable]
    searched: list[Hashable]
    # A row for each test, with any comparator's last; and the others' rows, for `compare`.
    counts: pd.DataFrame
    paired: pd.DataFrame | None


def count(frame: pd.DataFrame, request: Request) -> Counted:
    selection, against = Selection.among(vars(request)), request.against
    if isinstance(request.cutoff, pd.DataFrame) and request.markers is None:
        selection = replace(
            selection, markers=list(dict.fromkeys(request.cutoff.get("marker", [])))
        )
    names = read_subjects(
        frame, selection, [getattr(request.cluster, "name", request.cluster)]
    ).names
    tests = [name for name in names.tolist() if name != against]
    if against is not None:
        groups.locate(frame, [against], "against=")
    selection = replace(selection, markers=[*tests, *([] if against is None else [against])])
    subjects = read_subjects(frame, selection)
    plan = _Plan(subjects, selection, request)
    counts, paired = plan.count(tests, against), None
    if against is not None:
        own = plan.count([against], None)
        paired = counts
        if EFFECTIVE_CUTOFFS in own:
            # Either test's search flatters their difference.
            paired = counts.assign(
                **{
                    EFFECTIVE_CUTOFFS: counts.get(EFFECTIVE_CUTOFFS, 1)
                    * own[EFFECTIVE_CUTOFFS].max()
                }
            )
            paired[EFFECTIVE_CUTOFFS] = paired[EFFECTIVE_CUTOFFS].fillna(
                own[EFFECTIVE_CUTOFFS].max()
            )
        counts = pd.concat([counts, own], ignore_index=True)
    return Counted(
        subjects=subjects,
        selection=selection,
        measured=plan.measured,
        searched=plan.searched,
        counts=counts,
        paired=paired,
    )


class _Plan:
    """Each marker's cutoff: none, a stated one, or a row of a frame such as `best_cutoff` gives."""

    def __init__(self, subjects: Subjects, selection: Selection, request: Request) -> None:
        self._frame, self._selection, self._request = subjects.frame, selection, request
        names, given = subjects.names.tolist(), request.cutoff
        self._chosen = [given] if isinstance(given, pd.DataFrame) else []
        in_frame = {name for one in self._chosen for name in one.get("marker", [])}
        is_measured = ~_are_results(subjects)
        cutoffs = per_marker(None if self._chosen else given, subjects.names, "cutoff=", None)
        if not isinstance(given, Mapping | pd.Series):
            cutoffs[~is_measured] = None
        self._stated = {a: b for a, b in zip(names, cutoffs, strict=True) if b is not None}
        signs = per_marker(request.direction, subjects.names, "direction=", None)
        self._signs = dict(zip(names, signs, strict=True))
        settled = in_frame | self._stated.keys()
        self.searched = [
            names[at] for at in np.flatnonzero(is_measured) if names[at] not in settled
        ]
        self._in_frames = in_frame | set(self.searched)
        self.measured = [one for one in names if one in self._in_frames or one in self._stated]
        self._found = self._search() if self.searched else None
        if self._found is None and (request.at_least or request.folds):
            raise ValueError("at_least= and folds= are for a search, but no marker needs a cutoff.")

    def _search(self) -> pd.DataFrame:
        request, first = self._request, self._request.prevalences[0]
        is_needed = {"ppv", "npv"} & set(request.at_least or ())
        if is_needed and request.design == "cohort":
            raise ValueError(
                "A floor on a predictive value is at a stated prevalence. Pass prevalence= in "
                "place of design='cohort', or set the floor on a rate."
            )
        result = best_cutoff(
            self._frame,
            replace(self._selection, markers=self.searched),
            at_least=request.at_least,
            prevalence=first if is_needed else None,
            direction={name: self._signs[name] or "auto" for name in self.searched},
            folds=request.folds,
        )
        return attach(result, Settings())

    def count(self, names: list[Hashable], against: Hashable) -> pd.DataFrame:
        searched = set(self.searched)
        plain = [name for name in names if name not in self._in_frames]
        parts = [self._at_stated(plain, against)] if plain else []
        if given := [one for one in names if one in self._in_frames and one not in searched]:
            parts.append(self._at_chosen(self._chosen[0], given, against))
        if self._found is not None and (own := [one for one in names if one in searched]):
            found = self._found[self._found["marker"].isin(own)].reset_index(drop=True)
            if against is not None or self._request.cluster is not None:
                again = self._at_chosen(found, own, against)
                found = again.join(found.drop(columns=again.columns, errors="ignore"))
            parts.append(found)
        if not parts:
            raise ValidationError("There is no marker to compare with against=. Name another.")
        return pd.concat(parts, ignore_index=True)

    def _rule_of(self, name: Hashable) -> tuple[Any, str]:
        """A marker's one cutoff, or its several, with their direction."""
        for chosen in (self._found, *self._chosen):
            if chosen is not None and len(own := chosen[chosen["marker"] == name]):
                return own["cutoff"].unique().tolist(), own["direction"].iloc[0]
        return self._stated.get(name), self._signs[name] or ">="

    def _at_stated(self, names: list[Hashable], against: Hashable) -> pd.DataFrame:
        rules = {name: (self._stated.get(name), self._signs[name] or ">=") for name in names}
        rules |= {} if against is None else {against: self._rule_of(against)}
        rules = {name: rule for name, rule in rules.items() if rule[0] is not None}
        signs = {name: sign for name, (_, sign) in rules.items()}
        cutoffs = {name: cutoff for name, (cutoff, _) in rules.items()}
        counts = self._tabulate(names, against, cutoff=cutoffs, direction=signs)
        directions = [signs.get(name) for name in counts["marker"].tolist()]
        counts.insert(
            list(counts).index("cutoff") + 1, "direction", pd.Series(directions, dtype=object)
        )
        return counts

    def _at_chosen(
        self, chosen: pd.DataFrame, names: list[Hashable], against: Hashable
    ) -> pd.DataFrame:
        cutoff, sign = (None, "") if against is None else self._rule_of(against)
        if cutoff is not None and not (chosen["marker"] == against).any():
            own = [(against, one, sign) for one in groups.as_labels(cutoff)]
            chosen = pd.concat(
                [chosen, pd.DataFrame(own, columns=["marker", "cutoff", "direction"])]
            )
        return self._tabulate(names, against, cutoff=chosen)

    def _tabulate(self, names: list[Hashable], against: Hashable, **rule: Any) -> pd.DataFrame:
        selection, cluster = replace(self._selection, markers=names), self._request.cluster
        result = tabulate(self._frame, selection, against=against, cluster=cluster, **rule)
        return attach(result, Settings())


def _are_results(subjects: Subjects) -> Any:
    """Whether each marker holds yes-or-no results, and not measurements or grades."""
    found = np.zeros(len(subjects.names), bool)
    for batch in markers.batches(subjects, np.arange(len(found)), "ordered"):
        block = markers.read(subjects, batch, "ordered")
        values = block.values
        found[batch] = ((values == 0) | (values == 1) | (values != values)).all(axis=1)
        found[batch] &= block.grades is None
        if subjects.coding.stated(subjects.names[batch[0]]):
            # Codes that the user explained, such as 2 for positive and 1 for negative.
            steps = np.diff(np.sort(values, axis=1).astype(float), axis=1) > 0
            for marker in batch[steps.sum(axis=1) < 4]:
                with suppress(ValidationError):
                    markers.read(subjects, np.array([marker]), "results")
                    found[marker] = True
    return found
