"""What a report was asked to show."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from pandas import Series
from pandas.api.types import is_hashable, is_list_like

from pvframe._core.arguments import Arguments, check_choice, check_switches, check_whole
from pvframe._core.settings import DEFAULT_PER
from pvframe._core.spelling import argument, verb
from pvframe._display.plots.sizes import MAX_ROWS
from pvframe._frames.inputs.prevalence import several_stated

_FOR_SUBJECTS = (
    "markers cutoff direction at_least folds cluster weights positive negative indeterminate "
    "below above case_groups unresolved combine size"
)
# What each job is called in a message, and the arguments that have no effect on it.
_JOBS = {
    "rows": ("rows of counts", f"by against study direct small_sample {_FOR_SUBJECTS}"),
    "review": ("a review", f"method rate_method agreement design top truth {_FOR_SUBJECTS}"),
    "subjects": ("subjects", "study direct small_sample label"),
}


@dataclass(frozen=True, kw_only=True)
class Request(Arguments):
    """The arguments of ``df.pv.report``, less those that all verbs share."""

    prevalence: Any = None
    design: str = "case-control"
    method: Any = None
    title: str | None = None
    label: Any = None
    top: int | None = None
    per: int = DEFAULT_PER
    by: Any = None
    against: Hashable = None
    pool: bool = False
    study: Any = None
    direct: bool = False
    truth: Any = None
    markers: Any = None
    cutoff: Any = None
    direction: Any = None
    at_least: Mapping[str, float | str] | None = None
    folds: int | None = None
    cluster: Any = None
    weights: Any = None
    positive: object = None
    negative: object = None
    indeterminate: object = None
    below: object = None
    above: object = None
    case_groups: Any = None
    unresolved: str = "exclude"
    rate_method: Any = None
    agreement: bool = False
    small_sample: bool = True
    combine: bool = False
    size: int | None = None

    def __post_init__(self) -> None:
        check_switches(
            pool=self.pool,
            direct=self.direct,
            agreement=self.agreement,
            small_sample=self.small_sample,
        )
        check_switches(combine=self.combine)
        check_choice("design", self.design, "case-control", "cohort")
        check_whole("per", self.per, 1, 10**9)
        if self.top is not None:
            check_whole("top", self.top, 1, MAX_ROWS)
        if not isinstance(self.title, str | None):
            raise TypeError(f"title must be text; got {self.title!r}.")
        if isinstance(self.prevalence, Iterator):
            object.__setattr__(self, "prevalence", list(self.prevalence))
        if not is_hashable(self.against):
            raise TypeError(
                f"{argument('against')} takes one name; got a {type(self.against).__name__}."
            )
        if self.job == "subjects" and isinstance(self.prevalence, Series):
            raise ValueError(
                "A report on subjects needs one prevalence for everyone, or a list of them. For "
                f"each subgroup's own, report on the counts from {verb('tabulate')}."
            )
        self._check_arguments_apply()
        if self.size is not None and not self.combine:
            raise ValueError(
                f"{argument('size')} is for the score, so pass {argument('combine', True)}."
            )
        if self.agreement and (self.prevalence is not None or self.design == "cohort"):
            raise ValueError(
                "Agreement with a comparator that is no reference standard gives no predictive "
                f"values. Leave out {argument('prevalence')} and {argument('design')}."
            )

    def _check_arguments_apply(self) -> None:
        job_name, unused = _JOBS[self.job]
        advice = "Leave it out."
        if self.job == "rows":
            advice = (
                f"For a review, pass {argument('pool', True)}; for one row per subject, name the "
                f"reference standard with {argument('truth')}."
            )
        for field in fields(self):
            value = getattr(self, field.name)
            is_stated = value is not None if field.default is None else value != field.default
            if is_stated and field.name in unused.split():
                raise ValueError(
                    f"{argument(field.name)} does not apply to a report on {job_name}. {advice}"
                )

    @property
    def job(self) -> str:
        if self.pool:
            return "review"
        return "rows" if self.truth is None else "subjects"

    @property
    def stated_per(self) -> int | None:
        """The number of people to count, unless the report is to choose it."""
        return None if self.per is DEFAULT_PER else self.per

    @property
    def prevalences(self) -> list[Any]:
        """The prevalences as a list. The report leads with the first."""
        value = self.prevalence
        if isinstance(value, Iterable) and is_list_like(value) and not isinstance(value, Series):
            return several_stated(value, "Each prevalence")
        return [value]
