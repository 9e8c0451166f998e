"""`validate`."""

import pandas as pd

from pvframe._core.settings import Settings
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import reader_for
from pvframe._verbs import ci

HANDLING = Handling(
    search=Use.KEEP, selection=Use.KEEP, clusters=Use.KEEP, verification=Use.KEEP, copies=Use.KEEP
)


def validate(
    frame: pd.DataFrame, settings: Settings, prevalence: "Rate | None", design: str
) -> pd.DataFrame:
    reader, _ = reader_for(frame, settings, ci.HANDLING, prevalence, design)
    reader.validated()
    return frame.copy()
