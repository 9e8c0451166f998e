"""The speed of `combine_markers`."""

import numpy as np
import pandas as pd
from timing import Rows, best_times, speedup

import pvframe  # noqa: F401


def against_scikit_learn() -> Rows:
    from sklearn.feature_selection import SelectKBest
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    ill = np.arange(200) < 100
    values = np.random.default_rng(0).normal(size=(200, 20_000))
    values[:, :10] += ill[:, None]
    subjects = pd.DataFrame(values).add_prefix("gene_").assign(ill=ill)
    # Choosing before scaling gives the same model, and is the faster order.
    pipeline = make_pipeline(SelectKBest(k=10), StandardScaler(), LogisticRegression())

    def with_scikit_learn() -> None:
        cross_val_predict(pipeline, values, ill, cv=10, method="decision_function")
        pipeline.fit(values, ill)

    times = best_times(lambda: subjects.pv.combine_markers("ill", size=10), with_scikit_learn)
    work = "`combine_markers`, 10 of 20,000 markers, 200 subjects"
    yield work, "scikit-learn's cross-validated pipeline", speedup(*times)
