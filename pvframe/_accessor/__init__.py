"""The ``df.pv`` accessor: signatures and their documentation.

Each verb's code is imported when it is first used, which keeps ``import pvframe`` quick.
"""

from pvframe._accessor.combined_score import CombinedScoreVerbs
from pvframe._accessor.counts import CountVerbs
from pvframe._accessor.performance import PerformanceVerbs
from pvframe._accessor.presentation import PresentationVerbs
from pvframe._accessor.reviews import ReviewVerbs
from pvframe._accessor.subjects import SubjectVerbs
from pvframe._accessor.two_tests import TwoTestVerbs


class PredictiveValues(
    CountVerbs,
    PerformanceVerbs,
    TwoTestVerbs,
    SubjectVerbs,
    CombinedScoreVerbs,
    ReviewVerbs,
    PresentationVerbs,
):
    """Predictive values and other measures of diagnostic tests, available as ``df.pv``.

    Importing pvframe gives every DataFrame this accessor. ``df.pv.ci()`` and
    ``PredictiveValues(df).ci()`` are the same call, but editors and type checkers can follow only
    the second. The methods are called verbs. None of them changes its input.

    Parameters
    ----------
    frame : pandas.DataFrame
        One row for each 2x2 table, or one row for each subject if the verb takes ``truth``.

    Raises
    ------
    TypeError
        If `frame` is not a DataFrame.

    See Also
    --------
    pvframe.read_table : Read a frame from a text file or a workbook.
    pvframe.list_methods : List the methods for a confidence interval.

    Notes
    -----
    Counts are found by their usual names, whatever the case or punctuation: ``tp``, ``fn``, ``fp``
    and ``tn``, or for example ``True Positives``. Any counts that determine the table will do, and
    so will ``cases`` and ``controls`` with a ``sensitivity`` and a ``specificity``.

    In the descriptions of results, ``ppv_*`` stands for the columns ``ppv_estimate``, ``ppv_lower``
    and ``ppv_upper``: an estimate and its confidence interval. A note column, such as ``pv_note``,
    explains a missing, doubtful or adjusted result, and is otherwise "".

    The adjustments travel from verb to verb in the frame's columns, so keep those columns when you
    select others:

    - A search for the cutoff is in ``effective_cutoffs``.
    - The extra variance of a combined score is in ``cross_validation_effect``.
    - Selection among rows is in ``simultaneous_comparisons``.
    - Clustering is in ``design_effect_cases`` and the like.
    - A correction for partial verification is in ``verification_corrected``, with
      ``unverified_positives`` and ``unverified_negatives``.

    To ignore one, map its column to None, as in ``columns={"effective_cutoffs": None}``.

    Examples
    --------
    >>> import pandas as pd
    >>> import pvframe
    >>> study = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32]})
    >>> study.pv.ci(prevalence="7%").pv.format()[["ppv", "npv"]]
                     ppv                npv
    0  20.1% (13.9–30.5)  99.1% (97.7–99.8)
    """
