"""`findings`: what a test does to 1,000 people, as in a GRADE summary of findings."""

from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from pvframe._inputs.errors import ValidationError
from pvframe._inputs.prevalence import Rate
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import RATES
from pvframe._numerics import Array
from pvframe._results import recover
from pvframe._results.result import Answer, Result, Values, parts
from pvframe._settings import Settings
from pvframe._verbs.accuracy import accuracy


def findings(
    frame: pd.DataFrame, settings: Settings, per: float = 1000, prevalence: "Rate | None" = None
) -> Result:
    if isinstance(per, bool) or not isinstance(per, Real) or not 0 < per < np.inf:
        raise ValueError(f"per is how many people are tested, such as 1000; got {per!r}.")
    rates = recover.result_in(frame, RATES) or accuracy(frame, settings)
    answer = rates.answers.get(settings.prefix, rates.answer if len(rates.answers) == 1 else None)
    if answer is None or set(answer.measures) < set(RATES):
        raise ValidationError("findings needs one sensitivity and one specificity, with limits.")
    reader = Reader(frame, settings.columns, cells=())
    if prevalence is None and "prevalence" not in reader.roles:
        raise ValidationError("findings needs a prevalence: pass prevalence='5%', or a column.")
    if prevalence is None:
        reader.add_roles("prevalence")
    else:
        reader.add_argument("prevalence", prevalence, "prevalence")
    tables = reader.validated(settings.errors)
    stated = np.broadcast_to(np.asarray(tables.prevalence, float), len(frame))
    stated = stated if tables.invalid is None else np.where(tables.invalid > 0, np.nan, stated)
    if (
        rates.prevalence is not None
        and not np.allclose(rates.prevalence, stated, equal_nan=True)
        and prevalence is not None
    ):
        raise ValidationError(
            "The frame's results are for its own prevalence column; leave prevalence= out."
        )
    result = replace(rates, answers={"": Answer(expected(answer, stated, per))}, family=None)
    return replace(result, prevalence=stated, level=rates.level if settings.record else None)


def expected(rates: Answer, prevalence: Array, per: float) -> Values:
    sensitivity, specificity = (rates.interval(rate) for rate in RATES)
    ill, well = per * prevalence, per * (1 - prevalence)
    return (
        parts("expected_tp", ill * sensitivity)
        | parts("expected_fn", ill * (1 - sensitivity[[0, 2, 1]]))
        | parts("expected_fp", well * (1 - specificity[[0, 2, 1]]))
        | parts("expected_tn", well * specificity)
    )
