"""A verb's notes, sorted by audience: footnotes for the reader, and advice for the author."""

import re
from collections.abc import Iterable, Sequence

from pvframe._display.report.document import Document
from pvframe._frames.inputs.adjustment_text import CORRECTED_LABEL, footnote_for
from pvframe._frames.results.result import MethodResult
from pvframe._stats.subjects.reading_notes import ON_OTHER_MARKERS, is_routine

# A note ends with its advice, in brackets: an instruction or a question.
_ADVICE = re.compile(r" \((?:(?:try|see|give|take|then pass|if) .*|[^()]*\?)\)$|; to .*, pass .*")
_MISSING_COLUMNS = re.compile(r"(?<=count is missing) \([^()]*\)")
# A report has one model, so advice on another cannot be followed.
_OTHER_MODEL = " (try reitsma)"
_JOURNAL_WORDS = {
    "prediction limits": "prediction intervals",
    "the limits": "the confidence limits",
    "exact limits": "exact confidence limits",
    "its limits": "its confidence limits",
    "overall_p": "the overall test",
    "one side": "one group",
    "so this is fragile": "so the comparison is uncertain",
    "the earlier results": "Table\xa01",
    "subject": "participant",
    "reference row": "reference subgroup",
    "the interval and p disagree, as they come from different methods": (
        "the confidence interval and the p-value come from different methods, and here only one "
        "of them shows a difference"
    ),
    "hang on": "depend on",
    "LR-": "LR−",
    "bound of -1": "bound of −1",
}


def notes_by_row(result: MethodResult, length: int) -> list[list[str]]:
    """The method's own label is the only place that tells of a correction that was asked for."""
    correction = [CORRECTED_LABEL] if CORRECTED_LABEL in (result.method or "") else []
    return [[*correction, *result.notes_of(row)] for row in range(length)]


def for_readers(
    document: Document, notes: Iterable[Iterable[str]], names: Sequence[str]
) -> list[list[str]]:
    """Each row's footnotes. Advice, and routine notes on the data, are kept in the document."""
    footnotes: list[list[str]] = []
    known = set(document.notes_on_data)
    for name, of_row in zip(names, notes, strict=True):
        footnotes.append([])
        for note in of_row:
            note = note.removesuffix(_OTHER_MODEL)
            fact = _ADVICE.sub("", note)
            if fact != note:
                document.advice.setdefault(note, {})[name] = None
            if is_routine(note):
                # A score's row repeats some of the notes that its markers have.
                if sentence(fact) not in known and not note.startswith((ON_OTHER_MARKERS, "in '")):
                    document.notes_on_data.setdefault(sentence(fact), {})[name] = None
            elif (footnote := footnote_for(note) or sentence(fact)) not in footnotes[-1]:
                footnotes[-1].append(footnote)
    return footnotes


def sentence(note: str) -> str:
    note = _MISSING_COLUMNS.sub("", _ADVICE.sub("", note))
    for ours, theirs in _JOURNAL_WORDS.items():
        note = note.replace(ours, theirs)
    return f"{note[:1].upper()}{note[1:]}."
