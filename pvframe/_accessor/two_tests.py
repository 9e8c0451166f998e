"""The verbs on two tests."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import pandas as pd

from pvframe._accessor.base import Accessor, Alternative, Design, Errors, Layout
from pvframe._core.settings import Columns

if TYPE_CHECKING:
    from pvframe._frames.inputs.prevalence import Rate
    from pvframe.methods import Method


class TwoTestVerbs(Accessor):
    def compare(
        self,
        *,
        prevalence: Rate | None = None,
        design: Design = "case-control",
        scale: Literal["difference", "ratio"] = "difference",
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append each row's test minus, or over, its comparator, with limits and p-values.

        Beside the test's counts, a row has `comparator_tp` and `comparator_fp`; and `both_tp` and
        `both_fp` for paired tests, or `comparator_cases` and `comparator_controls` for independent
        groups. Each p-value tests for no difference, on the side of `alternative`. For
        non-inferiority, hold the lower limit to your margin. The arguments are those of `ci`.
        """
        return self._run("compare", locals())

    def agreement(
        self,
        method: str | Method = "wilson",
        *,
        overall: bool = False,
        kappa: bool = False,
        correct_verification: bool = False,
        columns: Columns | None = None,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        clip: bool = True,
        layout: Layout = "wide",
        errors: Errors = "raise",
        record: bool = False,
        prefix: str = "",
        overwrite: bool = False,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Append positive and negative percent agreement with an imperfect comparator.

        The comparator's positives stand in the place of cases. `overall` and `kappa` add overall
        agreement and Cohen's kappa. Both depend on the prevalence, so neither measures how well a
        test performs. The other arguments are those of `accuracy`.
        """
        return self._run("agreement", locals())
