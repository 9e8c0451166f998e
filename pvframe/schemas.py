"""Pandera schemas for your own pipeline, with the rules that ``df.pv.ci()`` applies.

They find columns by their usual names and read text as ``ci`` does. They change nothing.

- `counts`: the columns fix a possible 2x2 table; enough for a cohort.
- `known_prevalence`: that, and a prevalence column.
- `sampled_prevalence`: that, and the columns prevalence_cases and prevalence_total.

Examples
--------
>>> import pandas as pd
>>> frame = pd.DataFrame({"TP": [31], "FN": [3], "FP": [12], "TN": [32], "Prevalence": ["7%"]})
>>> known_prevalence.validate(frame).equals(frame)
True
"""

from pvframe._frames.inputs.public_schemas import build as _build

__all__ = ["counts", "known_prevalence", "sampled_prevalence"]

counts = _build("counts", ())
known_prevalence = _build("known_prevalence", ("prevalence",))
sampled_prevalence = _build(
    "sampled_prevalence", ("prevalence_cases", "prevalence_total"), optional=("prevalence",)
)
