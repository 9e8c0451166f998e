"""The ``df.pv`` accessor: signatures and their documentation.

Each verb's code is imported when it is first used, which keeps ``import pvframe`` quick.
"""

from pvframe._accessor.counts import CountVerbs
from pvframe._accessor.performance import PerformanceVerbs
from pvframe._accessor.presentation import PresentationVerbs
from pvframe._accessor.reviews import ReviewVerbs
from pvframe._accessor.subjects import SubjectVerbs
from pvframe._accessor.two_tests import TwoTestVerbs


class PredictiveValues(
    CountVerbs, PerformanceVerbs, TwoTestVerbs, SubjectVerbs, ReviewVerbs, PresentationVerbs
):
    """What ``df.pv`` is. ``PredictiveValues(df).ci()`` is the spelling that editors can follow.

    Each verb returns a new frame and leaves its input as it was.
    """
