"""Run the row-by-row verbs on each partition of a Dask frame."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask.dataframe.dispatch import make_meta
from dask.dataframe.extensions import register_dataframe_accessor
from dask.dataframe.utils import clear_known_categories

from pvframe._accessor import PredictiveValues
from pvframe._core.spelling import argument
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.published import may_hold_text
from pvframe._frames.results.recover import text_columns
from pvframe._frames.results.stale import stale_rows


class _Call:
    """One verb with its arguments, kept in an object so that Dask does not look inside them."""

    def __init__(self, verb: str, arguments: dict[str, Any], series_names: list[str]) -> None:
        self.verb, self.arguments, self.series_names = verb, arguments, series_names

    def __call__(self, partition: pd.DataFrame, *series: "pd.Series[Any]") -> pd.DataFrame:
        arguments = {
            name: value.reindex(partition.index) if isinstance(value, pd.Series) else value
            for name, value in self.arguments.items()
        }
        arguments |= zip(self.series_names, series, strict=True)
        result: pd.DataFrame = getattr(PredictiveValues(partition), self.verb)(**arguments)
        return result


def _lazy(verb: Callable[..., pd.DataFrame]) -> Callable[..., Any]:
    signature = inspect.signature(verb)

    @wraps(verb)
    def on_partitions(self: "DaskPredictiveValues", *args: Any, **kwargs: Any) -> Any:
        _, *passed = signature.bind(self, *args, **kwargs).arguments.items()
        arguments: dict[str, Any] = {
            name: _reusable(name, value, self._frame) for name, value in passed
        }
        if arguments.get("simultaneous") or (
            "control" in signature.parameters and arguments.get("control", "fdr")
        ):
            raise ValueError(
                f"{argument('simultaneous', True)}, and meets with any control but None, need all "
                "rows at once, which a partition does not have. Call .compute() first."
            )
        if arguments.get("between") is not None:
            raise ValueError(
                f"With {argument('between')}, a row's reference row may lie in another partition. "
                "Call .compute() first."
            )
        if verb.__name__ == "at_prevalence" and stale_rows(self._frame._meta) is not None:
            raise ValueError(
                "In the long layout, one table's rows may lie in two partitions. Call "
                "at_prevalence first, or call .compute() before it."
            )
        if "workers" in signature.parameters and arguments.get("workers") is None:
            arguments["workers"] = 1  # Dask already keeps the cores busy
        series_names = [name for name, value in arguments.items() if isinstance(value, dd.Series)]
        series = [arguments.pop(name) for name in series_names]
        call = _Call(verb.__name__, arguments, series_names)
        meta = call(make_meta(self._frame), *map(make_meta, series))
        # Which notes occur is not known until the rows are seen.
        notes = (
            meta.iloc[:, sorted(text_columns(meta, ("note",)))].select_dtypes("category").columns
        )
        unknown = list(notes)
        if "pv_method" in meta.select_dtypes("category") and _may_have_limits(
            self._frame._meta, arguments, series
        ):
            unknown.append("pv_method")
        return self._frame.map_partitions(call, *series, meta=clear_known_categories(meta, unknown))

    return on_partitions


def _may_have_limits(meta: pd.DataFrame, arguments: dict[str, Any], series: list[Any]) -> bool:
    """Whether a column of text gives the prevalence, whose limits would change the method."""
    named = arguments.get("prevalence"), (arguments.get("columns") or {}).get("prevalence")
    names = [name for name in named if isinstance(name, str)]
    columns = [
        column for name, column in meta.items() if name in names or "prev" in str(name).lower()
    ]
    return any(may_hold_text(column) for column in (*columns, *(item._meta for item in series)))


def _reusable(name: str, value: object, frame: Any) -> object:
    """The argument in a form that every partition can use. An iterator would be used up."""
    if isinstance(value, pd.Series) and name == "values":
        return value.tolist()
    if isinstance(value, pd.Series | dd.Series) and (problem := _misaligned(value, frame)):
        raise ValidationError(f"The {argument(name)} Series {problem}. Make it a column instead.")
    return list(value) if isinstance(value, Iterator) else value


def _misaligned(series: Any, frame: Any) -> str:
    """Why a Series might not align with the rows as it would in pandas, or "" if it will."""
    if isinstance(series, dd.Series):
        same_labels = frame.known_divisions and series.divisions == frame.divisions
        is_aligned = same_labels or _share_partitions(frame, series)
        return "" if is_aligned else "is not partitioned as the frame is"
    if not series.index.is_unique:
        return "repeats index labels"
    if not frame.known_divisions:
        return "cannot be aligned, as the frame's partitions may each repeat the same labels"
    with suppress(TypeError):
        if ((series.index >= frame.divisions[0]) & (series.index <= frame.divisions[-1])).any():
            return ""
    return "shares no index label with the frame"


def _share_partitions(frame: Any, series: Any) -> bool:
    """Whether both come from one frame. Dask has only a private test, and without it we say no."""
    try:
        from dask.dataframe.dask_expr._expr import are_co_aligned

        return bool(are_co_aligned(frame.expr, series.expr))
    except (ImportError, AttributeError, TypeError):
        return False


class DaskPredictiveValues:
    """The verbs that treat each row alone, available on a Dask frame as ``ddf.pv``."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    ci = _lazy(PredictiveValues.ci)
    accuracy = _lazy(PredictiveValues.accuracy)
    agreement = _lazy(PredictiveValues.agreement)
    at_prevalence = _lazy(PredictiveValues.at_prevalence)
    compare = _lazy(PredictiveValues.compare)
    combine_tests = _lazy(PredictiveValues.combine_tests)
    meets = _lazy(PredictiveValues.meets)
    findings = _lazy(PredictiveValues.findings)
    first_positive = _lazy(PredictiveValues.first_positive)


def register() -> None:
    register_dataframe_accessor("pv")(DaskPredictiveValues)
