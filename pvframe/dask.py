"""Importing this module gives Dask frames the accessor ``ddf.pv``. It needs the `dask` extra.

The verbs that treat each row alone take the arguments that they take in pandas.
They are lazy: a bad argument raises at once, and a bad row on compute.
"""

from pvframe._core.arguments import require as _require

__all__: list[str] = []

_require("dask.dataframe", "dask")

from pvframe._accessor.dask import register as _register  # noqa: E402

_register()
