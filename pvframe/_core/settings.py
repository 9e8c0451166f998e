"""The arguments that mean the same in every verb."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from pvframe._core.arguments import Arguments, check_choice, check_switches, check_whole, tail_of

Columns: TypeAlias = Mapping[str, Hashable | None]


class _Default(str):
    """A method's name as a signature's default, which can be told from the same name chosen."""


DEFAULT_PROPORTION_METHOD: str = _Default("wilson")


class _DefaultNumber(int):
    """The same for a number."""


DEFAULT_PER: int = _DefaultNumber(1000)


@dataclass(frozen=True, kw_only=True)
class Settings(Arguments):
    columns: Columns | None = None
    confidence_level: float = 0.95
    alternative: str = "two-sided"
    simultaneous: bool = False
    correct_verification: bool = False
    clip: bool = True
    layout: str = "wide"
    errors: str = "raise"
    record: bool = False
    prefix: str = ""
    overwrite: bool = False
    workers: int | None = None

    def __post_init__(self) -> None:
        tail_of(self.confidence_level, self.alternative)
        check_choice("layout", self.layout, "wide", "long")
        check_choice("errors", self.errors, "raise", "coerce")
        check_switches(
            clip=self.clip,
            correct_verification=self.correct_verification,
            overwrite=self.overwrite,
            record=self.record,
            simultaneous=self.simultaneous,
        )
        if self.workers is not None:
            check_whole("workers", self.workers, 1)
        if not isinstance(self.prefix, str):
            raise TypeError(f"prefix must be text, such as 'low_'; got {self.prefix!r}.")

    @property
    def tail(self) -> float:
        """The probability outside each limit."""
        return tail_of(self.confidence_level, self.alternative)
