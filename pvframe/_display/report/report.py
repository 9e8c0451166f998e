"""`report`, and what it returns."""

import html
import os
import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import pandas as pd

from pvframe._core.arguments import require
from pvframe._core.measures import PREDICTIVE
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import listed
from pvframe._display.report.document import Document
from pvframe._display.report.estimates import AGREEMENT
from pvframe._display.report.request import Request
from pvframe._files.writing import write
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.copies import find_copies, one_row_per_table
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import Roles
from pvframe._frames.results import recover

# The verbs that a report calls apply each adjustment.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.APPLY,
)
SUFFIXES = (".html", ".docx", ".xlsx")
_TITLES = {
    "rows": "Diagnostic accuracy",
    "review": "Meta-analysis of diagnostic accuracy",
    "subjects": "Evaluation of diagnostic accuracy",
}
_MAX_ADVICE = 8


class Report:
    """The findings, tables, figures and methods of one analysis.

    ``df.pv.report()`` makes it. A notebook displays it, and `save` writes it to a file.

    Parameters
    ----------
    _document : object
        The report's content. It is internal, so call ``df.pv.report()`` and not this class.

    See Also
    --------
    PredictiveValues.report : Make a report from counts, from a review's studies or from subjects.

    Examples
    --------
    >>> import pandas as pd
    >>> import pvframe
    >>> counts = pd.DataFrame({"tp": [31], "fn": [3], "fp": [12], "tn": [32]})
    >>> counts.pv.report(prevalence="7%", title="70-gene signature")
    <Report '70-gene signature'; write it with .save('report.html')>
    """

    def __init__(self, _document: Document) -> None:
        self._document = _document

    def save(self, path: "str | os.PathLike[str]") -> None:
        """Write the report as a web page, a Word document or an Excel workbook.

        Parameters
        ----------
        path : str or path-like
            The file to write. Its suffix, ``.html``, ``.docx`` or ``.xlsx``, chooses the format.
            An existing file is replaced, but it is left as it was if writing fails.

        Raises
        ------
        ValueError
            If the suffix is none of the three.
        ImportError
            If the format needs a package of the ``report`` extra that is not installed.

        See Also
        --------
        write_table : Write a frame of results to a file.

        Notes
        -----
        The web page is one file that needs no network. Its reader can change the prevalence, if
        the confidence intervals can be carried exactly to another. The workbook has no figures,
        but it holds the results of every row at full precision.

        Examples
        --------
        >>> import pandas as pd
        >>> import pvframe
        >>> counts = pd.DataFrame({"tp": [31], "fn": [3], "fp": [12], "tn": [32]})
        >>> counts.pv.report(prevalence="7%").save("report.docx")  # doctest: +SKIP
        """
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
        """Use an iframe, so that the report's styles and the notebook's stay apart."""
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
    left_out: Sequence[tuple[str, Iterable[Hashable]]] = (),
) -> Report:
    """Make the report. `left_out` comes from reading the frame's file."""
    require("matplotlib", "report")
    from pvframe._display.report import pictures
    from pvframe._display.report.jobs import review, rows, subjects

    if recover.pooled_keys(frame) is not None:
        raise ValidationError(
            f"These rows are pooled already. Report on the studies, with {argument('pool', True)}."
        )
    if not len(frame):
        raise ValidationError("There are no rows to report on.")
    if request.job != "subjects":
        frame = one_row_per_table(frame, settings.columns)
    if request.job == "rows" and _replaces_prevalence(frame, request):
        frame = frame.loc[~find_copies(frame, Roles(frame.columns, settings.columns)).of_prevalence]
    if request.job == "rows" and request.prevalence is None and request.design != "cohort":
        has_agreement = recover.has_results(frame, AGREEMENT)
        if has_agreement and not recover.has_results(frame, PREDICTIVE):
            request = replace(request, agreement=True)
    title = "Agreement with a comparator" if request.agreement else _TITLES[request.job]
    title = title if request.title is None else request.title
    document = Document(title=title, left_out=list(left_out))
    job = {"rows": rows, "review": review, "subjects": subjects}[request.job]
    with pictures.default_style():
        job.add(document, frame, replace(settings, overwrite=True, record=True), request)
    _warn_of_advice(document)
    return Report(document)


def _replaces_prevalence(frame: pd.DataFrame, request: Request) -> bool:
    """If so, a table that stands at several prevalences is one table."""
    stated = request.prevalences[0]
    return not (stated is None or isinstance(stated, pd.Series) or stated in frame.columns)


def _warn_of_advice(document: Document) -> None:
    lines = [f"  {listed(names, 3)}: {note}" for note, names in document.advice.items()]
    if len(lines) > _MAX_ADVICE:
        lines[_MAX_ADVICE:] = ["  The notes in the report's workbook have the rest."]
    if lines:
        message = "\n".join(["Check these before you send the report:", *lines])
        warnings.warn(message, UserWarning, stacklevel=4)
