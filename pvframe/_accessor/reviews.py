"""The verbs on the studies of a review."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Literal

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Errors
from pvframe._accessor.progress import with_bar
from pvframe._core.settings import Columns

if TYPE_CHECKING:
    pass


class ReviewVerbs(Accessor):
    def pool(
        self,
        by: Hashable | Sequence[Hashable] | None = None,
        *,
        model: Literal["glmm", "reitsma"] = "glmm",
        prevalence: float | str | Iterable[float | str] | None = None,
        small_sample: bool = False,
        study: Hashable | Sequence[Hashable] | None = None,
        details: bool = False,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        errors: Errors = "raise",
        record: bool = False,
    ) -> pd.DataFrame:
        """Pool the rows as studies in a bivariate meta-analysis: one row per group.

        Arguments not described here are those of `ci`.

        Parameters
        ----------
        by : column name or a list of them, optional
            The groups to pool apart.
        model : {"glmm", "reitsma"}
            Binomial counts by maximum likelihood, or the normal approximation by REML.
        prevalence : a value or a list of them, optional
            Adds the PPV and NPV at each, with confidence limits and with prediction limits for a
            new study.
        small_sample : bool
            Limits that hold with few studies. The default ones, like lme4's, are then too narrow.
        study : column name or a list of them, optional
            Rows that share it are one study, and the limits allow for that.
        details : bool
            Adds the participants, the diagnostic odds ratio and the parameters for RevMan.
        """
        return self._run("pool", locals())

    def compare_pooled(
        self,
        by: Hashable | Sequence[Hashable],
        *,
        against: Hashable,
        study: Hashable | Sequence[Hashable] | None = None,
        direct: bool = False,
        prevalence: float | str | Iterable[float | str] | None = None,
        small_sample: bool = True,
        scale: Literal["difference", "ratio"] = "difference",
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        errors: Errors = "raise",
        record: bool = False,
    ) -> pd.DataFrame:
        """Compare each group of a review with the group `against`, in one bivariate model.

        `overall_p` tests that all groups have the same two mean rates. Arguments not described here
        are those of `pool` and `compare`.

        Parameters
        ----------
        direct : bool
            Fit each pair apart, on only those studies that evaluated both. It needs `study`.
        """
        return self._run("compare_pooled", locals())

    progress_pool = with_bar(pool)
