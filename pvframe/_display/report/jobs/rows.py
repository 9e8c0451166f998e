"""A report on rows of counts."""

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._display.report import footnotes, tables
from pvframe._display.report.analysis import Analysis
from pvframe._display.report.document import Document
from pvframe._display.report.request import Request
from pvframe._display.report.sections import index_tests, paired, score
from pvframe._frames.inputs.roles import COMPARATOR, Roles
from pvframe._frames.results import labels


def add(document: Document, frame: pd.DataFrame, settings: Settings, request: Request) -> None:
    if "unverified_unknown" in frame and "marker" in frame.index.names and "marker" not in frame:
        frame = frame.reset_index([name for name in frame.index.names if name is not None])
    # The verbs on subjects put any strata before the marker.
    is_tabulated = {"marker", "unverified_unknown"} <= set(frame.columns) and request.label is None
    keys = frame.columns[: frame.columns.tolist().index("marker")].tolist() if is_tabulated else []

    keys = [key for key in keys if not str(key).startswith("Unnamed: ")]

    def row_names(rows: pd.DataFrame) -> list[str]:
        if is_tabulated:
            return index_tests.names_with_cutoffs(rows, keys)
        columns = labels.label_columns(rows, request.label, settings.columns)
        if columns[0].name == "row" and columns[0].dtype.kind in "iu":
            return [
                f"Row {name}" if len(frame) > 1 else index_tests.UNNAMED
                for name in labels.joined(columns)
            ]
        return labels.joined(columns)

    has_strata = bool(keys) and frame["marker"].nunique() <= index_tests.MAX_SHOWN_IN_FULL
    shown = index_tests.select(frame, settings, request, row_names, compete=not has_strata)
    findings = index_tests.add_findings(document, shown, request)
    index_tests.add_accuracy(document, shown, findings)
    score.add_formulas(document, shown.counts, keys)
    document.columns_read += tables.roles_read(shown.analysis.first)
    _add_left_out(document, shown.analysis)
    if any(role in Roles(frame.columns, settings.columns) for role in COMPARATOR):
        document.columns_read += tables.roles_read(
            paired.add(document, frame, shown, "the comparator")
        )


def _add_left_out(document: Document, analysis: Analysis) -> None:
    method_result, frame = analysis.first.first_method, analysis.frame
    estimates = [method_result.values[name, "estimate"] for name in method_result.measures]
    has_no_result = np.asarray(np.isnan(estimates).all(axis=0))
    reasons = pd.Series(method_result.note_column(len(frame)), frame.index)[has_no_result]
    for reason, rows in reasons.groupby(reasons.to_numpy(object), sort=False):
        document.left_out.append((footnotes.sentence(str(reason)), rows.index.tolist()))
