"""What a report was asked to show."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from pandas import Series
from pandas.api.types import is_list_like

from pvframe._core.arguments import Arguments, check_choice, check_switches, check_whole
from pvframe._display.plots.sizes import MOST_ROWS
from pvframe._frames.inputs.prevalence import several_values

_FOR_SUBJECTS = (
    "markers cutoff direction at_least folds cluster weights positive negative indeterminate "
    "unresolved"
)
_OTHER_JOBS = (
    "For a review, pass pool=True; for one row per subject, name the reference standard "
    "with truth=."
)
# By job: what it is called, the arguments that would have no effect on it, and what to do then.
_JOBS = {
    "rows": ("rows of counts", f"by against study direct {_FOR_SUBJECTS}", _OTHER_JOBS),
    "review": ("a review", f"method design top truth {_FOR_SUBJECTS}", "Leave it out."),
    "subjects": ("subjects", "study direct label", "Leave it out."),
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
    per: int = 1000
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
    unresolved: str = "exclude"

    def __post_init__(self) -> None:
        check_switches(pool=self.pool, direct=self.direct)
        check_choice("design", self.design, "case-control", "cohort")
        check_whole("per", self.per, 1, 10**9)
        if self.top is not None:
            check_whole("top", self.top, 1, MOST_ROWS)
        if not isinstance(self.title, str | None):
            raise TypeError(f"title must be text; got {self.title!r}.")
        name, idle, fix = _JOBS[self.job]
        for one in fields(self):
            value = getattr(self, one.name)
            is_given = value is not None if one.default is None else value != one.default
            if is_given and one.name in idle.split():
                raise ValueError(f"{one.name}= does not apply to a report on {name}. {fix}")

    @property
    def job(self) -> str:
        return "review" if self.pool else "rows" if self.truth is None else "subjects"

    @property
    def prevalences(self) -> list[Any]:
        """The first is the one that the report leads with."""
        given = self.prevalence
        if isinstance(given, Iterable) and is_list_like(given) and not isinstance(given, Series):
            return several_values(given, "Each prevalence")
        return [given]
