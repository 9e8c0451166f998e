"""Read a call's published figures beside its counts, and note how they were used."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array, z_score
from pvframe._core.spelling import argument
from pvframe._frames.inputs import cells, numbers, published_columns
from pvframe._frames.inputs.cells import EFFECTIVE_TOTAL, ROUNDING, TOTAL
from pvframe._frames.inputs.published import PublishedRate, may_hold_text, read_published
from pvframe._frames.inputs.roles import COUNTS, RATE_PARTS, Roles, derivable
from pvframe._frames.notes import Note, note_where


def read_rates(
    frame: pd.DataFrame, roles: Roles, used: Collection[str]
) -> dict[str, PublishedRate]:
    """Those among the `used` roles. A rate with no group size beside it must give its own."""
    rates = {}
    for rate, _, total in RATE_PARTS:
        if rate in used:
            column = frame.iloc[:, roles.candidates[rate][0]]
            rates[rate] = read_published(
                column, published_columns.limit_columns(frame, roles, rate)
            )
            if total not in derivable(used):
                estimate = rates[rate].estimate
                lacks_size = np.isnan(rates[rate].total) & ~rates[rate].has_limits
                estimate[lacks_size & (estimate >= 0) & (estimate <= 1)] = numbers.NO_SAMPLE_SIZE
    return rates


def rate_inputs(
    rates: dict[str, PublishedRate], by_role: dict[str, Array], is_valid: Array
) -> tuple[dict[str, Array], list[Note]]:
    """What `cells.complete` needs beside the estimates. Real counts win, row by row."""
    counts = {role: by_role[role].astype(float) for role in COUNTS if role in by_role}
    known = cells.complete(counts, has_missing=True)[0] if counts else {}
    inputs, notes = {}, []
    for rate, _, total in RATE_PARTS:
        if rate not in rates:
            continue
        published = rates[rate]
        is_needed = np.isnan(known.get(total, np.nan)) & is_valid & ~np.isnan(published.estimate)
        is_effective = is_needed & np.isnan(published.total) & published.has_limits
        inputs[rate + ROUNDING] = published.rounding
        inputs[rate + TOTAL] = np.where(is_needed, published.total, np.nan)
        if is_effective.any():
            inputs[rate + EFFECTIVE_TOTAL] = np.where(
                is_effective, published.effective_total, np.nan
            )
        notes.append(wald_note(rate, published.looks_like_wald & is_effective))
    effective = [~np.isnan(inputs[role]) for role in inputs if role.endswith(EFFECTIVE_TOTAL)]
    if effective:
        text = "effective counts from the published confidence limits, allowing for their rounding"
        notes.insert(0, note_where(np.any(effective, axis=0), text))
    return inputs, notes


def wald_note(rate: str, rows: Array) -> Note:
    return note_where(
        rows,
        f"the {rate}'s published limits look like Wald's, which are too narrow near 0 or 100%, "
        "so these may be too (give the counts if you can)",
    )


def unused_rate_notes(frame: pd.DataFrame, roles: Roles, table: "cells.Counts") -> list[Note]:
    """Where a paper's limits stand beside counts, or its figures in a row that lacks them."""
    has_limits, could_stand_in = np.zeros((2, len(frame)), bool)
    names = {}
    for rate, cell, total in RATE_PARTS:
        positions = roles.candidates.get(rate, ())
        if len(positions) != 1 or not published_columns.may_give_its_total(frame, roles, rate):
            continue
        column = frame.iloc[:, positions[0]]
        names[rate] = column.name
        published = read_published(column, published_columns.limit_columns(frame, roles, rate))
        events, size = table()[cell], table()[total]
        is_sized = (published.has_limits | ~np.isnan(published.total)) & (published.estimate >= 0)
        could_stand_in |= is_sized & np.isnan(events + size)
        # Such text may be our own, cut off from its note, and says no more than the counts do.
        is_redundant = may_hold_text(column) & _are_wilson_limits(published, events, size)
        has_limits |= published.has_limits & ~is_redundant
    advice = argument("columns", names)
    return [
        note_where(
            has_limits & ~could_stand_in,
            "the published confidence limits were not used, as the counts are known",
        ),
        note_where(
            could_stand_in,
            f"the published figures were not used; to let them stand in for missing counts, pass "
            f"{advice}",
        ),
    ]


def _are_wilson_limits(published: PublishedRate, events: Array, size: Array) -> Array:
    z = z_score(0.025)
    centre = (events + z**2 / 2) / (size + z**2)
    margin = z * np.sqrt(events * (size - events) / size + z**2 / 4) / (size + z**2)
    errors = np.abs([centre - margin - published.lower, centre + margin - published.upper])
    return np.asarray(errors.max(axis=0) <= published.rounding)


def unused_prevalence_note(frame: pd.DataFrame, roles: Roles) -> list[Note]:
    limits = published_columns.limit_columns(frame, roles, "prevalence")
    if not limits:
        return []
    # Limits that do not fit the prevalence are those of another, and must not be advised.
    published = read_published(frame.iloc[:, roles.candidates["prevalence"][0]], limits)
    rows = published.has_limits & (published.estimate >= 0)
    if not rows.any():
        return []
    advice = argument(
        "columns", {f"prevalence_{part}": limit.name for part, limit in limits.items()}
    )
    text = f"the prevalence was taken as known; to allow for its confidence limits, pass {advice}"
    return [note_where(rows, text)]


def prevalence_sample(published: PublishedRate) -> dict[str, Any]:
    """The sample that a prevalence with limits stands for. One design must serve all the rows."""
    estimate = published.estimate
    is_bare = ~published.has_limits & (estimate >= 0) & (estimate <= 1)
    return {
        "prevalence": np.where(is_bare, numbers.NO_LIMITS, estimate),
        "prevalence" + ROUNDING: published.rounding,
        "prevalence" + EFFECTIVE_TOTAL: published.counts()[1],
    }
