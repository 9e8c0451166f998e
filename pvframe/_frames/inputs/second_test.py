"""The columns of a second test: on the same subjects, or on groups of its own."""

from pvframe._core.spelling import argument, verb
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import (
    COMPARATOR,
    COMPARATOR_CUTOFFS,
    COMPARATOR_UNVERIFIED,
    OVERLAP,
    OWN_GROUPS,
    UNVERIFIED,
)


def add_second_test(reader: ColumnReader, needed_by: str) -> None:
    if not all(role in reader.roles for role in COMPARATOR):
        raise ValidationError(
            f"{needed_by} needs the second test's columns comparator_tp and comparator_fp, as "
            f"{verb('tabulate')} makes them with {argument('against')}; or name yours with "
            f"{argument('columns')}."
            + (f" To compare rows, pass {argument('between')}." if needed_by == "compare" else "")
        )
    role_pairs = [
        roles for roles in (OVERLAP, OWN_GROUPS) if any(role in reader.roles for role in roles)
    ]
    if len(role_pairs) != 1 or not all(role in reader.roles for role in role_pairs[0]):
        raise _pairing_error(has_both=len(role_pairs) > 1)
    reader.add_roles(*COMPARATOR, *role_pairs[0], COMPARATOR_CUTOFFS)
    if all(role in reader.roles for role in UNVERIFIED):
        reader.add_roles(COMPARATOR_UNVERIFIED)


def _pairing_error(*, has_both: bool) -> ValidationError:
    lines = [
        "Say how the two tests' subjects are related; that is never assumed:",
        "  paired, both tests on the same subjects:  columns both_tp and both_fp, the cases and "
        "the controls",
        f"      whom both call positive, as {verb('tabulate')} makes them with "
        f"{argument('against')}",
        "  independent groups:  columns comparator_cases and comparator_controls",
    ]
    if has_both:
        ignoring = argument("columns", dict.fromkeys(OVERLAP))
        lines.append(f"Give one pair, or ignore the other as in {ignoring}.")
    return ValidationError("\n".join(lines))
