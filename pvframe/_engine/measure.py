"""One reported quantity, and the settings that every verb shares."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from pvframe import _registry
from pvframe._arguments import check_choice, tail_of
from pvframe._engine.blocks import check_workers
from pvframe._inputs.cells import Gap
from pvframe._numerics import Array
from pvframe.methods import Bayes, Method, RatioMethod, Table

UNREADABLE = Gap.INVALID | Gap.MISSING_CASES | Gap.MISSING_CONTROLS | Gap.MISSING_PRIOR
EMPTY_GROUP = Gap.NO_CASES | Gap.NO_CONTROLS
NO_PREVALENCE = Gap.MISSING_PREVALENCE | Gap.NO_SAMPLE | Gap.CERTAIN


@dataclass(frozen=True)
class Settings:
    confidence_level: float = 0.95
    alternative: str = "two-sided"
    prefix: str = ""
    overwrite: bool = False
    workers: int | None = None
    layout: str = "wide"
    clip: bool = True
    tail: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tail", tail_of(self.confidence_level, self.alternative))
        check_choice("layout", self.layout, "wide", "long")
        check_workers(self.workers)
        if not isinstance(self.prefix, str):
            raise TypeError(f"prefix must be text, such as 'low_'; got {self.prefix!r}.")
        for name in ("clip", "overwrite"):
            if getattr(self, name) not in (True, False):
                raise TypeError(f"{name} must be True or False; got {getattr(self, name)!r}.")


@dataclass(frozen=True, kw_only=True)
class Measure:
    name: str
    solve: Callable[[Table], Iterable[Array]]
    method: Method
    design: str | None = None
    # Solve the mirrored table.
    mirrored: bool = False
    # `solve` gives a likelihood ratio, still to be moved by the prior odds.
    moved: bool = False
    # A one-sided call bounds this measure from the other side.
    falls_with_ppv: bool = False
    bounds: tuple[float, float] = (0.0, 1.0)
    blocked_by: Gap = UNREADABLE
    # For notes: why there may be no estimate, and the method to use where this one is weak.
    why_undefined: str = ""
    advice: str = ""


def predictive_values(method: Method, design: str, tail: float) -> list[Measure]:
    blocked_by = UNREADABLE if design == "cohort" else UNREADABLE | EMPTY_GROUP | NO_PREVALENCE
    if isinstance(method, Bayes) and method.prevalence_prior:
        blocked_by &= ~Gap.NO_SAMPLE
    moved = design == "known" and method._is_ratio(design)

    def measure(name: str, sided: Method, result: str) -> Measure:
        solve = sided.ratio_interval if moved and isinstance(sided, RatioMethod) else sided.interval
        return Measure(
            name=name,
            solve=lambda table: solve(table, tail),
            method=method,
            design=design,
            mirrored=name == "npv",
            moved=moved,
            blocked_by=blocked_by,
            why_undefined=f"no {result} result is expected from these counts"
            if design == "sampled"
            else f"nobody tested {result}",
            advice=_registry.fallback(method, design),
        )

    return [measure("ppv", method, "positive"), measure("npv", method._mirrored(), "negative")]
