"""Tell strata that are different tests of the same people from strata that are subgroups."""

import re

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._stats.subjects.default_markers import NAMES_AN_IDENTIFIER
from pvframe._stats.subjects.read_subjects import Subjects

_NAMES_A_TEST = re.compile(
    r"(?:assay|analyte|(?:bio)?marker|gene|protein|target|test|variable|reader|rater)(?:[\W_]*name)?",
    re.IGNORECASE,
)


def repeated_participants(subjects: Subjects, cluster: object) -> Array | None:
    """A number for each row's person, if an identifier shows most people in several strata.

    Sites may each number their people from 1, but then a number has several diagnoses.
    """
    if len(subjects.keys) < 2:
        return None
    for name, column in subjects.frame.items():
        is_taken = name in subjects.keys or (isinstance(cluster, str) and name == cluster)
        if is_taken or not NAMES_AN_IDENTIFIER.fullmatch(str(name)):
            continue
        person = pd.factorize(column.astype("string"), use_na_sentinel=False)[0]
        rows = pd.DataFrame({"stratum": subjects.stratum, "status": subjects.status})
        distinct = rows.groupby(person).nunique()
        if (distinct["stratum"] > 1).mean() > 0.5 and (distinct["status"] == 1).all():
            return np.asarray(person)
    return None


def names_tests(subjects: Subjects, n_markers: int) -> bool:
    """Whether one column holds all the values, and a column of strata is named like "assay"."""
    return n_markers == 1 and any(
        _NAMES_A_TEST.fullmatch(str(key)) for key in subjects.keys.columns
    )
