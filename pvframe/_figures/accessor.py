"""``df.pv.plot``: signatures and their documentation."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import pandas as pd

from pvframe._arguments import require
from pvframe._inputs.prevalence import Rate
from pvframe._registry import Methods
from pvframe._settings import Columns, Settings
from pvframe.methods import Method


class Plots:
    """Each plot draws on `ax`, or on a new figure, and returns its Matplotlib axes.

    Arguments not described here are those of ``df.pv.ci`` and ``df.pv.pool``.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def forest(
        self,
        methods: Methods | None = None,
        *,
        label: Hashable | Sequence[Hashable] | None = None,
        pooled: bool | Literal["glmm", "reitsma"] = False,
        prevalence: "Rate | None" = None,
        design: Literal["case-control", "cohort"] = "case-control",
        columns: Columns | None = None,
        confidence_level: float | None = None,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """Each row's PPV and NPV side by side, for up to 500 rows. Returns the two axes.

        Results already in the frame are drawn as they are, unless `methods`, `prevalence`, `design`
        or `confidence_level` asks for new ones.

        Parameters
        ----------
        label : column name or a list of them, optional
            By default an index of labels, or else the first column of text.
        pooled : bool or a model's name
            Add the pooled result as a diamond. All rows must share one prevalence.
        ax : two axes, or one to split in two, optional
        """
        require("matplotlib", "plot")
        from pvframe._figures.forest import forest

        asked = (methods, prevalence, confidence_level)
        level = 0.95 if confidence_level is None else confidence_level
        return forest(
            self._frame,
            Settings(columns=columns, confidence_level=level, errors=errors),
            methods,
            anew=design != "case-control" or any(one is not None for one in asked),
            label=label,
            pooled=pooled,
            prevalence=prevalence,
            design=design,
            ax=ax,
        )

    def prevalence(
        self,
        method: str | Method | None = None,
        *,
        label: Hashable | Sequence[Hashable] | None = None,
        log: bool = False,
        between: tuple[float | str, float | str] | None = None,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """The PPV and NPV against prevalence, with confidence bands, for up to 60 rows.

        Parameters
        ----------
        label : as for `forest`
        log : bool
            A logarithmic prevalence axis, for a rare disease.
        between : the least and the greatest prevalence, optional
            By default 0 to 1, or 1/10,000 to 1 on a logarithmic axis.
        """
        require("matplotlib", "plot")
        from pvframe._figures.prevalence import prevalence

        settings = Settings.among(locals())
        return prevalence(
            self._frame, settings, method, label=label, log=log, between=between, ax=ax
        )

    def sroc(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        model: Literal["glmm", "reitsma"] = "glmm",
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Literal["raise", "coerce"] = "raise",
        ax: Any = None,
    ) -> Any:
        """The studies in ROC space, with the summary point, its two regions and the curve.

        With `by`, each of up to 24 groups gets a panel, and `ax` and the result are arrays of axes.
        """
        require("matplotlib", "plot")
        from pvframe._figures.sroc import sroc

        return sroc(self._frame, Settings.among(locals()), by, model, ax)
