"""Predictive values with confidence limits, for every row of a DataFrame.

Importing the package registers the ``df.pv`` accessor; see `PredictiveValues`.
"""

import pandas as _pd

from pvframe import methods, sample_size, schemas
from pvframe._accessor import PredictiveValues
from pvframe._files.read import read_table
from pvframe._files.write import write_table
from pvframe._inputs.errors import ValidationError
from pvframe._prior import Beta
from pvframe._registry import list_methods
from pvframe._version import __version__

__all__ = [
    "Beta",
    "PredictiveValues",
    "ValidationError",
    "__version__",
    "list_methods",
    "methods",
    "read_table",
    "sample_size",
    "schemas",
    "write_table",
]

_pd.api.extensions.register_dataframe_accessor("pv")(PredictiveValues)
