"""Complete numpydoc docstrings with shared parameters and with the references that they cite."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pvframe._core.references import cited_in

_Documented = TypeVar("_Documented", bound=Callable[..., Any])

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_SECTION_ORDER = (
    "Parameters", "Attributes", "Methods", "Returns", "Yields", "Receives", "Other Parameters",
    "Raises", "Warns", "Warnings", "See Also", "Notes", "References", "Examples",
)  # fmt: skip


def documented(shared: Mapping[str, str] | None = None) -> Callable[[_Documented], _Documented]:
    """A decorator that completes the docstring of a function, a method or a class.

    `shared` maps a parameter's name to its type, on the first line, and its description, on the
    rest. It is used for each parameter that the docstring does not describe itself. The works that
    the finished text cites become its References section.

    Put it above ``@dataclass``, and below ``@classmethod`` or ``@property``.
    """

    def complete(target: _Documented) -> _Documented:
        if not target.__doc__:  # as under python -OO
            return target
        summary, *parts = _HEADING.split(inspect.cleandoc(target.__doc__))
        sections = dict(zip(parts[::2], parts[1::2], strict=True))
        if shared:
            names = list(inspect.signature(target).parameters)
            sections["Parameters"] = _parameters(sections.get("Parameters", ""), names, shared)
        sections.setdefault("References", _references(" ".join([summary, *sections.values()])))
        blocks = [
            f"{title}\n{'-' * len(title)}\n{sections[title].rstrip()}"
            for title in sorted(sections, key=_SECTION_ORDER.index)
            if sections[title]
        ]
        target.__doc__ = "\n\n".join([summary.rstrip(), *blocks]) + "\n"
        return target

    return complete


def _parameters(section: str, names: list[str], shared: Mapping[str, str]) -> str:
    """The section's own entries and the shared ones, in the order of the signature."""
    entries = {}
    for name in shared.keys() & names:
        kind, _, description = inspect.cleandoc(shared[name]).partition("\n")
        entries[name] = f"{name} : {kind}\n{textwrap.indent(description, '    ')}"
    # An entry starts at the margin, and may describe several parameters, as in "a, b : float".
    for entry in re.findall(r"^\S.*(?:\n(?!\S).*)*", section, re.MULTILINE):
        first, *others = re.findall(r"\w+", re.split(r" :|\n", entry)[0])
        entries |= {first: entry.rstrip()} | dict.fromkeys(others, "")
    # An entry that is not in the signature stays, at the end, for the validator to report.
    return "\n".join(
        entries[name] for name in dict.fromkeys([*names, *entries]) if entries.get(name)
    )


def _references(text: str) -> str:
    wrapper = textwrap.TextWrapper(88, subsequent_indent="   ", break_on_hyphens=False)
    numbered = enumerate(cited_in(text), start=1)
    return "\n".join(wrapper.fill(f".. [{number}] {reference}") for number, reference in numbered)
