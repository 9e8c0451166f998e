"""The verb that makes one score from several markers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from pvframe._accessor.base import Accessor, Unresolved
from pvframe._accessor.parameters import SUBJECT_PARAMETERS
from pvframe._core.docstrings import documented


class CombinedScoreVerbs(Accessor):
    @documented(SUBJECT_PARAMETERS)
    def combine_markers(
        self,
        truth: Hashable | pd.Series[Any],
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        size: int | None = None,
        at_least: Mapping[str, float | str] | None = None,
        prevalence: float | str | None = None,
        folds: int = 10,
        seed: int = 0,
        by: Hashable | Sequence[Hashable] | None = None,
        case_groups: Hashable | Sequence[Hashable] | None = None,
        cutoff: Mapping[Hashable, float] | None = None,
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        below: object = None,
        above: object = None,
        unresolved: Unresolved = "exclude",
        weights: Hashable | pd.Series[Any] = None,
        against: Hashable = None,
        cluster: Hashable | pd.Series[Any] = None,
        confidence_level: float = 0.95,
    ) -> pd.DataFrame:
        """Combine markers into one score, and give its cross-validated 2x2 table.

        Parameters
        ----------
        size : int, optional
            The most markers to keep. Those with the largest two-sample t statistics are chosen,
            anew in each fold. By default all are kept.
        prevalence : float or str, optional
            The prevalence, such as 0.05 or "5%", for a minimum predictive value in `at_least`.
        folds : int, default 10
            The number of folds. There must be at least as many cases, and as many controls.
        seed : int, default 0
            The seed for assigning subjects to folds at random.
        cutoff : dict, optional
            The cutoff of a measured reference standard, as in ``{"reference": 35}``.
        against : column name, optional
            A second test on the same subjects, as for `best_cutoff`.
        confidence_level : float, default 0.95
            The level of the area's confidence interval. Later verbs take their own.

        Returns
        -------
        pandas.DataFrame
            One row for each stratum, with the columns of `best_cutoff` and these:

            - ``cross_validation_effect``, by which later verbs multiply the variance.
            - ``auc_*``, the cross-validated area with its confidence interval, and ``auc_note``.
            - ``score_note``, on markers that were left out and values that were filled in.
            - ``intercept``, and each marker's ``coefficient[name]``, or
              ``coefficient_of_log[name]`` if its natural logarithm is used.
            - ``if_missing[name]``, ``if_below[name]`` and ``if_above[name]``, which stand in for a
              missing value and for a censored one that states no limit.
            - ``fitted_score_sum``, ``fitted_score_min`` and ``fitted_score_max``, by which these
              subjects are recognised, and ``roc_curve``, for ``plot.roc``.

        Raises
        ------
        pvframe.ValidationError
            If a column is not found or holds grades, if every marker is constant, or if there are
            fewer cases or controls than folds.

        See Also
        --------
        tabulate : Apply the score to new subjects, with ``cutoff=``.
        best_cutoff : Evaluate each marker alone.

        Notes
        -----
        The score is a logistic regression on standardized markers, with a ridge penalty of half
        the sum of the squared coefficients. The log odds of being a case in the sample are
        subtracted from it. The formula is fitted to everyone, but the cutoff, the counts and the
        area come from out-of-fold scores. A subject's samples share a fold.

        Cross-validated results vary more than independent ones (Bates, Hastie and Tibshirani,
        2024). Their variance is doubled, and the area's is multiplied by 5 if `size` is less than
        the number of markers. These factors are pvframe's own, and are calibrated by simulation.

        Examples
        --------
        >>> import numpy as np
        >>> ill = np.arange(100) < 50
        >>> levels = np.random.default_rng(0).normal(size=(100, 3)) + ill[:, None]
        >>> subjects = pd.DataFrame(levels, columns=["a", "b", "c"]).assign(ill=ill)
        >>> subjects.pv.combine_markers("ill").filter(like="coefficient").columns.tolist()
        ['coefficient[a]', 'coefficient[b]', 'coefficient[c]']
        """
        return self._run("combine_markers", locals())
