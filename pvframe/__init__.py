"""Predictive values with confidence intervals, for every row of a DataFrame.

Importing the package registers the ``df.pv`` accessor; see `PredictiveValues`.
"""

import importlib as _importlib
import typing as _typing

import pandas as _pd

from pvframe._accessor import PredictiveValues
from pvframe._version import __version__

if _typing.TYPE_CHECKING:
    from pvframe import methods, sample_size, schemas
    from pvframe._display.report.report import Report
    from pvframe._files.reading.read import read_table
    from pvframe._files.writing.write import write_table
    from pvframe._frames.inputs.errors import ValidationError
    from pvframe._frames.registry import list_methods
    from pvframe._prior import Beta

__all__ = [
    "Beta",
    "PredictiveValues",
    "Report",
    "ValidationError",
    "__version__",
    "list_methods",
    "methods",
    "read_table",
    "sample_size",
    "schemas",
    "write_table",
]

# The module of each name. It is imported on first use, as SciPy and Pandera take long to load.
_MODULES = {
    "Beta": "_prior",
    "Report": "_display.report.report",
    "ValidationError": "_frames.inputs.errors",
    "list_methods": "_frames.registry",
    "read_table": "_files.reading.read",
    "write_table": "_files.writing.write",
}


def _load(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'pvframe' has no attribute {name!r}")
    module = _importlib.import_module(f"pvframe.{_MODULES.get(name, name)}")
    return getattr(module, name) if name in _MODULES else module


def __dir__() -> list[str]:
    return __all__


if not _typing.TYPE_CHECKING:
    __getattr__ = _load

_pd.api.extensions.register_dataframe_accessor("pv")(PredictiveValues)
