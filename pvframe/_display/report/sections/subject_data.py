"""For the appendix: how each column of the subjects was read, and who was left out."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from pvframe._core.text import counted, listed
from pvframe._display.report import footnotes
from pvframe._display.report.analysis import SEARCH_NOTE
from pvframe._display.report.counting import Tabulation
from pvframe._display.report.document import Document
from pvframe._display.report.request import Request
from pvframe._display.report.sections.index_tests import ShownTests
from pvframe._frames.inputs import groups
from pvframe._frames.results import labels
from pvframe._stats.subjects.read_subjects import UNVERIFIED
from pvframe._stats.subjects.reading_notes import ON_REFERENCE

_MAX_NAMED = 12


def add(document: Document, tabulation: Tabulation, shown: ShownTests, request: Request) -> None:
    document.columns_read += _columns_read(tabulation, request)
    _add_left_out(document, tabulation, shown, request)
    # The methods say who is a case.
    for note in [note for note in document.notes_on_data if note.lower().startswith(ON_REFERENCE)]:
        del document.notes_on_data[note]


def _columns_read(tabulation: Tabulation, request: Request) -> list[tuple[Hashable, str]]:
    def column_names(value: Any) -> list[Hashable]:
        if isinstance(value, pd.Series):
            return [value.name or "(a Series)"]
        return groups.as_labels(value)

    meanings = (
        (request.truth, "the comparator" if request.agreement else "the reference standard"),
        (request.by, "the test" if tabulation.is_long else "the subgroup"),
        (request.case_groups, "the group of cases"),
        (tabulation.subjects.not_markers, "an identifier or a label, so not analysed"),
        (request.cluster, "whose sample each row is"),
        (request.weights, "how many participants each row stands for"),
    )
    read = [(name, meaning) for value, meaning in meanings for name in column_names(value)]
    searched, measured = set(tabulation.searched), set(tabulation.measured)
    kinds: dict[str, list[Hashable]] = {}
    for name in tabulation.subjects.names.tolist():
        if name in searched:
            kind = "a measurement, at a cutoff chosen in these data"
        elif name in measured:
            kind = "a measurement, at a given cutoff"
        else:
            kind = "a yes-or-no result"
        if name == request.against:
            kind += ", as the comparator"
        kinds.setdefault(kind, []).append(name)
    for kind, names in kinds.items():
        if len(names) > _MAX_NAMED:
            read.append((f"{counted(len(names), 'column')}: {listed(names, 3)}", kind))
        else:
            read += [(name, kind) for name in names]
    for side in ("positive", "negative", "indeterminate", "below", "above"):
        meaning = f"{side} all measured values" if side in ("below", "above") else side
        stated = getattr(request, side)
        by_column = stated if isinstance(stated, Mapping) else {"All columns": stated}
        for name, codes in by_column.items():
            # The methods say how the reference standard was read.
            if codes is not None and name != tabulation.subjects.truth.name:
                read.append((name, f"{meaning} where it is {listed(groups.as_labels(codes), 12)}"))
    return read


def _add_left_out(
    document: Document, tabulation: Tabulation, shown: ShownTests, request: Request
) -> None:
    subjects, index = tabulation.subjects, tabulation.subjects.frame.index
    unverified = subjects.status == UNVERIFIED
    remark = (
        " (used only to correct for verification)"
        if shown.analysis.settings.correct_verification
        else ""
    )
    document.left_out.append(
        (f"No result of the reference standard{remark}.", index[subjects.is_unverified].tolist())
    )
    if subjects.is_left_out is not None:
        document.left_out.append(("Another diagnosis.", index[subjects.is_left_out].tolist()))
    names = dict.fromkeys([*shown.counts["marker"][~shown.is_score].tolist(), request.against])
    for name in names:
        if name is None or request.unresolved != "exclude":
            continue
        lacking = pd.isna(tabulation.block_of(name).values[0]) & ~unverified
        reason = f"No clear result for {labels.one_line(name)}, so left out of its estimates."
        document.left_out.append((reason, index[lacking].tolist()))
    if SEARCH_NOTE in tabulation.counts:
        failed = tabulation.counts[
            tabulation.counts["tp"].isna() & tabulation.counts[SEARCH_NOTE].notna()
        ]
        for note, part in failed.groupby(failed[SEARCH_NOTE].to_numpy(object), sort=False):
            document.left_out.append(
                (
                    f"Markers with no cutoff. {footnotes.sentence(str(note))}",
                    part["marker"].tolist(),
                )
            )
