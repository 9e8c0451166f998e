"""The flags that choose methods and set their options."""

import argparse
from dataclasses import replace
from typing import Any

from pvframe._cli.flags import SEVERAL, flag
from pvframe._frames import registry
from pvframe._prior import Beta
from pvframe.methods import Method


def _method_options() -> dict[str, list[Any]]:
    """The built-in methods that have each option."""
    users: dict[str, list[Any]] = {}
    for method in registry.BUILT_IN.values():
        for option, _, _ in method._options():
            users.setdefault(option, []).append(method)
    return users


def add(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method", metavar="M", help="one or more; see: pvframe methods", **SEVERAL
    )
    add = parser.add_argument_group("options of the methods").add_argument
    for option, users in _method_options().items():
        purpose = "for " + ", ".join(method.name for method in users)
        if option in users[0]._choices:
            add(flag(option), choices=users[0]._choices[option], help=purpose)
        elif isinstance(getattr(users[0], option), bool):
            add(flag(option), action="store_true", default=None, help=purpose)
        else:
            add(
                flag(option),
                metavar="A,B",
                type=prior,
                help=f"Beta shapes, or their columns; {purpose}",
            )


def prior(text: str) -> Beta:
    def shape(word: str) -> float | str:
        try:
            return float(word)
        except ValueError:
            return word

    if len(shapes := text.split(",")) != 2:
        raise argparse.ArgumentTypeError(f"write two shapes, such as 1,999; got {text!r}")
    try:
        return Beta(*map(shape, shapes))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def chosen(given: argparse.Namespace, design: str) -> Method | list[Method]:
    """The methods, each with those of the options that it has."""
    found: list[Any] = list(map(registry.find, given.method or [registry.DEFAULTS[design]]))
    for option, users in _method_options().items():
        if (value := getattr(given, option)) is not None:
            if not any(hasattr(method, option) for method in found):
                raise ValueError(
                    f"{flag(option)} is no option of {', '.join(method.name for method in found)}. "
                    f"It is for {', '.join(method.name for method in users)}."
                )
            found = [
                replace(one, **{option: value}) if hasattr(one, option) else one for one in found
            ]
    return found if len(found) > 1 else found[0]
