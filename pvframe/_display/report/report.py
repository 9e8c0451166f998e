"""`report`, and what it returns."""

import html
import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import pandas as pd

from pvframe._core.arguments import require
from pvframe._core.settings import Settings
from pvframe._display.report.document import Document
from pvframe._display.report.request import Request
from pvframe._files.writing import write
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.copies import one_row_per_table
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.results import recover

# It does with each adjustment what the verbs that it calls do.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.APPLY,
)
SUFFIXES = (".html", ".docx", ".xlsx")
_TITLES = {
    "rows": "Predictive values of diagnostic tests",
    "review": "Meta-analysis of diagnostic accuracy",
    "subjects": "Evaluation of diagnostic tests",
}


class Report:
    """What ``df.pv.report()`` returns. A notebook shows it; `save` writes it."""

    def __init__(self, _document: Document) -> None:
        self._document = _document

    def save(self, path: "str | os.PathLike[str]") -> None:
        """Write it as .html, .docx or .xlsx, by its ending. A failure leaves any old file."""
        suffix = write.check_output_path(path, SUFFIXES)
        with write.atomic_write(path) as temporary, temporary.open("wb") as file:
            if suffix == ".docx":
                require("docx", "report")
                from pvframe._display.report.formats import word

                word.write(self._document, file)
            elif suffix == ".xlsx":
                from pvframe._display.report.formats import excel

                excel.write(self._document, file)
            else:
                file.write(self._page().encode())

    def _page(self) -> str:
        require("jinja2", "report")
        from pvframe._display.report.formats import page

        return page.render(self._document)

    def _repr_html_(self) -> str:
        """In a frame of its own, so that it and the notebook leave each other's styles alone."""
        return (
            f'<iframe title="Report" sandbox="allow-scripts" srcdoc="{html.escape(self._page())}" '
            'style="width: 100%; height: 80vh; border: 0"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<Report {self._document.title!r}; write it with .save('report.html')>"


def report(
    frame: pd.DataFrame,
    settings: Settings,
    request: Request,
    warnings_on_input: Sequence[str] = (),
    left_out: Sequence[tuple[str, Iterable[Hashable]]] = (),
) -> Report:
    """`doubts` and `left_out` are from reading the frame's file."""
    require("matplotlib", "report")
    from pvframe._display.report import pictures
    from pvframe._display.report.jobs import review, rows, subjects

    if recover.pooled_keys(frame) is not None:
        raise ValidationError(
            "These rows are pooled already. Report on the studies, with pool=True."
        )
    if not len(frame):
        raise ValidationError("There are no rows to report on.")
    frame = frame if request.job == "subjects" else one_row_per_table(frame, settings.columns)
    title = _TITLES[request.job] if request.title is None else request.title
    document = Document(
        title=title, warnings_on_input=list(warnings_on_input), left_out=list(left_out)
    )
    job = {"rows": rows.add_counts, "review": review.add, "subjects": subjects.add}[request.job]
    with pictures.house_style():
        job(document, frame, replace(settings, overwrite=True, record=True), request)
    return Report(document)
