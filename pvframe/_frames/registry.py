"""Find methods by name, and check that they fit a design."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from pvframe import _prior, methods
from pvframe._core.arguments import nearest
from pvframe._core.settings import DEFAULT_PROPORTION_METHOD
from pvframe._core.spelling import argument, phrase
from pvframe.methods import Method, RatioMethod

Methods: TypeAlias = str | Method | Sequence[str | Method] | Mapping[str, str | Method]
# The command line chooses once the design is known.
Choice: TypeAlias = "Methods | partial[Any] | None"

_DESIGNS = ("known", "sampled", "cohort")
DEFAULTS = {"known": "gart_nam", "sampled": "bayes", "cohort": DEFAULT_PROPORTION_METHOD}
CONSERVATIVE = {"known": "melded", "sampled": "melded", "cohort": "clopper_pearson"}

# What other packages call them.
_OTHER_NAMES = {
    "gart_and_nam": "gart_nam",
    "zhou": "logit",
    "katz": "logit",
    "exact": "clopper_pearson",
    "wilson_correct": "wilson_cc",
    "skewness_corrected": "scas",
    "agresti": "agresti_coull",
}

BUILT_IN: dict[str, Method] = {
    method_class.name: method_class()
    for method_class in vars(methods).values()
    if inspect.isclass(method_class)
    and issubclass(method_class, Method)
    and not inspect.isabstract(method_class)
}


def list_methods() -> pd.DataFrame:
    """List the built-in methods for confidence intervals.

    Returns
    -------
    pandas.DataFrame
        One row for each method, sorted by design and then by name, with these columns:

        - ``name``: the name to pass wherever a method is asked for.
        - ``designs``: those that it fits, of "known" (the prevalence is stated), "sampled" (it
          comes from a separate sample) and "cohort" (it comes from the table itself).
        - ``options``: the parameters of its class in `pvframe.methods`.
        - ``source``: the work that it comes from.

    See Also
    --------
    PredictiveValues.ci : Predictive values with confidence intervals, by any of these methods.
    PredictiveValues.coverage : How often a method's interval holds the true value.

    Notes
    -----
    The default method is "gart_nam" for a known prevalence, "bayes" for a sampled one and
    "wilson" for a cohort, or "scas" in rows that are adjusted for a search or a selection.

    Examples
    --------
    >>> import pvframe
    >>> pvframe.list_methods().set_index("name").loc["gart_nam", "options"]
    'continuity, bias_correction, estimate'
    """
    ordered = sorted(
        BUILT_IN.values(), key=lambda method: ([*map(_DESIGNS.index, method.designs)], method.name)
    )
    return pd.DataFrame(
        {
            "name": method.name,
            "designs": ", ".join(method.designs),
            "options": ", ".join(option for option, _, _ in method._options()),
            "source": method.source,
        }
        for method in ordered
    )


class DefaultWilson(methods.Wilson):
    """Wilson's method where none was chosen. Rows that are adjusted for multiplicity get `Scas`.

    With one or two events, Wilson's inner limit misses many times more often than a tiny tail
    probability allows. A search or a selection then finds just those tables.
    """

    name = "wilson"


def find(method: object) -> Method:
    if method is DEFAULT_PROPORTION_METHOD:
        return DefaultWilson()
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        hint = " Add () to make one." if inspect.isclass(method) else ""
        raise TypeError(
            f"A method is a name or an object from pvframe.methods; got {method!r}.{hint}"
        )
    if method not in BUILT_IN:
        guess = nearest(method, [*BUILT_IN, *_OTHER_NAMES])
        hint = f" Did you mean {_OTHER_NAMES.get(guess, guess)!r}?" if guess else ""
        listing = phrase("pvframe.list_methods()", "'pvframe methods'")
        raise ValueError(f"Unknown method {method!r}.{hint} {listing} shows them all.")
    return BUILT_IN[method]


def find_of_kind(method: object, method_class: type[Any], argument_name: str) -> Any:
    """A method for a single proportion, or for a ratio."""
    chosen = find(method)
    if not isinstance(chosen, method_class) or (
        method_class is RatioMethod and not chosen._returns_likelihood_ratio("known")
    ):
        fitting = sorted(
            name for name, other in BUILT_IN.items() if isinstance(other, method_class)
        )
        raise ValueError(
            f"{argument(argument_name, describe(chosen))} gives no limits for a "
            f"{'ratio' if method_class is RatioMethod else 'single proportion'}. "
            f"Methods that do: {', '.join(fitting)}."
        )
    return chosen


def choose(chosen: Choice, design: str) -> dict[str, Method]:
    """The methods by the label for their columns. A single method has the empty label."""
    if isinstance(chosen, partial):
        chosen = chosen(design)
    by_label: dict[str, Method] = {}
    if isinstance(chosen, Mapping):
        by_label = {str(label): find(method) for label, method in chosen.items()}
    elif isinstance(chosen, Iterable) and not isinstance(chosen, str):
        for method in map(find, chosen):
            if method.name in by_label:
                raise ValueError(
                    f"Method {method.name!r} is listed twice. Pass a dict to give each a label."
                )
            by_label[method.name] = method
    else:
        by_label[""] = find(DEFAULTS[design] if chosen is None else chosen)
    if not by_label:
        raise ValueError("No method was given; leave methods out to get the default.")
    for method in by_label.values():
        _check_fit(method, design)
    return by_label


def _design_text(design: str) -> str:
    if design == "cohort":
        return argument("design", "cohort")
    return f"a {design} prevalence" if design in _DESIGNS else design


def _check_fit(method: Method, design: str) -> None:
    if design not in method.designs:
        fitting = sorted(name for name, other in BUILT_IN.items() if design in other.designs)
        meant_for = " or ".join(map(_design_text, method.designs))
        raise ValueError(
            f"Method {method.name!r} is for {meant_for}, "
            f"but this call has {_design_text(design)}. Methods that fit: {', '.join(fitting)}."
        )
    if design == "known" and isinstance(method, methods.Bayes) and method.prevalence_prior:
        raise ValueError(
            "prevalence_prior would be ignored, because the prevalence is given as known. Give "
            "columns prevalence_cases and prevalence_total instead (both 0 for the prior alone)."
        )


def describe(method: Method) -> str:
    """The method's name, with the options that differ from the defaults."""
    changed = [
        f"{name}={value!r}" for name, value, default in method._options() if value != default
    ]
    return f"{method.name}({', '.join(changed)})" if changed else method.name


def fallback(method: Method, design: str) -> str:
    """The method to suggest where this one is weak."""
    return (CONSERVATIVE if method.name == DEFAULTS[design] else DEFAULTS)[design]


def prior_columns(options: Iterable[object]) -> list[str]:
    """The columns that hold shapes for these priors, or for these methods' priors."""
    names: list[str] = []
    for option in options:
        if isinstance(option, Method):
            names += prior_columns(value for _, value, _ in option._options())
        elif isinstance(option, _prior.Beta):
            names += [shape for shape in (option.a, option.b) if isinstance(shape, str)]
    return list(dict.fromkeys(names))
