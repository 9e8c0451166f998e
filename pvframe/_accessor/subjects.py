"""The verbs on one row per subject."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Unresolved
from pvframe._accessor.progress import with_bar

if TYPE_CHECKING:
    pass


class SubjectVerbs(Accessor):
    def tabulate(
        self,
        truth: Hashable | pd.Series[Any],
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        by: Hashable | Sequence[Hashable] | None = None,
        cutoff: object = None,
        direction: str | Mapping[Hashable, str] = ">=",
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        unresolved: Unresolved = "exclude",
        weights: Hashable | pd.Series[Any] = None,
        against: Hashable = None,
        cluster: Hashable | pd.Series[Any] = None,
        same_subjects: bool | None = None,
    ) -> pd.DataFrame:
        """Turn one row per subject into one row of counts per marker.

        Parameters
        ----------
        truth : column name, or a Series
            The reference standard.
        markers : column name or a list of them, optional
            By default, every column that no other argument names.
        by : column name or a list of them, optional
            Strata.
        cutoff : a number or grade, a list to scan, "all", or a dict of marker to one, optional
            For measurements and ordered categories. A frame from `best_cutoff` gives its markers,
            cutoffs and directions. The best row of a scan needs ``ci(simultaneous=True)``.
        direction : {">=", ">", "<=", "<"}, or a dict of marker to one
            How a positive value compares with the cutoff.
        positive, negative, indeterminate : a value, a list, or a dict of column to either, optional
            For codes other than booleans, 0/1 and the usual words. Nothing is guessed.
        unresolved : {"exclude", "errors"}
            Leave missing and indeterminate results out, or count each as a wrong result.
        weights : column name or Series, optional
            How many subjects each row stands for.
        against : column name, optional
            A second test on the same subjects. Adds the counts that `compare` needs.
        cluster : column name or Series, optional
            Whose sample each row is. Adds design effects, which later verbs allow for.
        same_subjects : bool, optional
            Whether a frame of cutoffs was searched for on these subjects, or on some of them. If
            so, later verbs allow for the search. By default, equal counts decide.

        Examples
        --------
        >>> subjects = pd.DataFrame({"ill": [1, 1, 0, 0], "swab": ["pos", "neg", "neg", "neg"]})
        >>> subjects.pv.tabulate("ill", "swab").iloc[:, :5]
          marker  tp  fn  fp  tn
        0   swab   1   1   0   2
        """
        return self._run("tabulate", locals())

    def best_cutoff(
        self,
        truth: Hashable | pd.Series[Any],
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        at_least: Mapping[str, float | str] | None = None,
        prevalence: float | str | None = None,
        direction: str | Mapping[Hashable, str] = "auto",
        folds: int | None = None,
        seed: int = 0,
        by: Hashable | Sequence[Hashable] | None = None,
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        unresolved: Unresolved = "exclude",
        weights: Hashable | pd.Series[Any] = None,
        against: Hashable = None,
        cluster: Hashable | pd.Series[Any] = None,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Each marker's best cutoff, with its counts and the `effective_cutoffs` of the search.

        The cutoff is an observed value. Of equally good ones, that with the fewest false positives
        is taken, and ">=" before "<=". Arguments not described here are those of `tabulate`.

        Parameters
        ----------
        at_least : dict, optional
            A floor on "sensitivity" or "npv" takes the most specific cutoff that reaches it, and
            one on "specificity" or "ppv" the most sensitive. With no floor, or with both kinds,
            it is the largest Youden index.
        prevalence : number or text, optional
            For a floor on a predictive value, and for cross-validated ones.
        direction : {"auto", ">=", "<="}, or a dict of marker to one
        folds : int, optional
            Adds cross-validated estimates, which the search does not flatter.
        seed : int
            For dealing the folds.
        against : column name, optional
            As for `tabulate`. A measured comparator gets its own best cutoff, by the same rule.

        Examples
        --------
        >>> subjects = pd.DataFrame({"ill": [1, 1, 1, 0, 0, 0], "level": [9, 7, 5, 6, 2, 1]})
        >>> subjects.pv.best_cutoff("ill", at_least={"sensitivity": 1}).iloc[:, :7]
          marker  cutoff direction  tp  fn  fp  tn
        0  level     5.0        >=   3   0   1   2
        """
        return self._run("best_cutoff", locals())

    def auc(
        self,
        truth: Hashable | pd.Series[Any],
        markers: Hashable | Iterable[Hashable] | None = None,
        *,
        direction: str | Mapping[Hashable, str] | pd.DataFrame = ">=",
        against: Hashable = None,
        by: Hashable | Sequence[Hashable] | None = None,
        positive: object = None,
        negative: object = None,
        indeterminate: object = None,
        weights: Hashable | pd.Series[Any] = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        record: bool = False,
        prefix: str = "",
        workers: int | None = None,
    ) -> pd.DataFrame:
        """The area under each marker's ROC curve, with DeLong's limits on the logit scale.

        `against` names a second marker, and adds the difference from its area with the paired test,
        all on the subjects who have both. `direction` may be a frame from `best_cutoff`. The
        other arguments are those of `tabulate` and `ci`.
        """
        return self._run("auc", locals())

    progress_best_cutoff = with_bar(best_cutoff)
