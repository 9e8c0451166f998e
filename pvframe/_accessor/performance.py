"""The verbs that describe a test's performance from counts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Layout
from pvframe._core.settings import Columns

if TYPE_CHECKING:
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe.methods import Method


class PerformanceVerbs(Accessor):
    def accuracy(
        self,
        method: str | Method = "wilson",
        *,
        ratio_method: str | Method = "gart_nam",
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        clip: bool = True,
        layout: Layout = "wide",
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append sensitivity, specificity and both likelihood ratios, with limits.

        Arguments not described here are those of `ci`.

        Parameters
        ----------
        method : name or method object
            For sensitivity and specificity: any cohort method.
        ratio_method : name or method object
            For the likelihood ratios.
        correct_verification : bool
            Weight the verified subjects to stand for `unverified_positives` and
            `unverified_negatives` too (Begg and Greenes, 1983).
        """
        return self._run("accuracy", locals())

    def findings(
        self,
        per: float = 1000,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        correct_verification: bool = False,
        columns: Columns | None = None,
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
    ) -> pd.DataFrame:
        """Append the true and false positives and negatives among `per` people tested, with limits.

        They follow from the rates that `pool` or `accuracy` put in the frame, or else from
        `accuracy`'s defaults. The other arguments are those of `ci`.

        Examples
        --------
        >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
        >>> study.pv.accuracy().pv.findings(prevalence="7%").pv.format().loc[0, "expected_tp"]
        '64 (54–68)'
        """
        return self._run("findings", locals())

    def meets(
        self,
        *,
        ppv: float | str | None = None,
        npv: float | str | None = None,
        sensitivity: float | str | None = None,
        specificity: float | str | None = None,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        control: Literal["fdr", "familywise"] | None = "fdr",
        alpha: float = 0.025,
        correct_verification: bool = False,
        columns: Columns | None = None,
        errors: Errors = "raise",
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append whether each row credibly exceeds all the goals given, by exact one-sided tests.

        Arguments not described here are those of `ci`.

        Parameters
        ----------
        control : {"fdr", "familywise", None}
            Over all rows, hold to `alpha` the share of false claims among those made (Benjamini
            and Hochberg), or the chance of any (Holm); or judge each row alone.

        Examples
        --------
        >>> panel = pd.DataFrame({"tp": [31, 20], "fn": [3, 14], "fp": 12, "tn": 32})
        >>> panel.pv.meets(ppv=0.12, prevalence="7%")["goal_met"].tolist()
        [True, False]
        """
        return self._run("meets", locals())
