"""The parameters that several verbs share, for `documented` to fill into their docstrings.

An entry's first line is the type, and the rest is the description. A verb that describes a
parameter itself overrides the entry.
"""

COUNT_PARAMETERS = {
    "methods": """str, Method, or a list or dict of them, optional
        The method for the confidence interval, by name or as an object of `pvframe.methods`. The
        default is "gart_nam" for a known prevalence, "bayes" for a sampled one, and "wilson" for
        a cohort, or "scas" in its rows that are adjusted for a search or a selection. A list,
        or a dict from label to method, gives results for each.
        """,
    "prevalence": """float, str or pandas.Series, optional
        The prevalence in the population where the test will be used: a proportion, text such as
        "7%" or "1/250000", a column's name, or a Series aligned on the index. It takes
        precedence over the frame's own prevalence columns. With confidence limits, as in
        "7% (5-9)", it counts as estimated from a sample.
        """,
    "design": """{"case-control", "cohort"}, default "case-control"
        In a case-control study the prevalence comes from outside the 2x2 table. In a cohort it
        is the table's own share of cases, so leave `prevalence` out.
        """,
    "correct_verification": """bool, default False
        Whether to correct for partial verification (Begg and Greenes, 1983), from the columns
        ``unverified_positives`` and ``unverified_negatives``. The correction assumes a cohort in
        which only the test's result decided who got the reference standard.
        """,
    "columns": """dict, optional
        A mapping from role to column name, such as ``{"tp": "hits"}``, for columns that do not
        have a usual name. A role that is mapped to None is ignored.
        """,
    "confidence_level": """float, default 0.95
        The level of each confidence interval, between 0 and 1.
        """,
    "alternative": """{"two-sided", "greater", "less"}, default "two-sided"
        With "greater" there is a lower confidence limit only, and with "less" an upper one. The
        other end of the interval is the least or greatest value that the measure can take.
        """,
    "simultaneous": """bool, default False
        Whether to adjust for multiplicity by Bonferroni's rule, so that the confidence intervals
        hold for all rows at once, and so for whichever row you then pick. Use it before you
        select rows. Later verbs read it from the new column ``simultaneous_comparisons``.
        """,
    "clip": """bool, default True
        Whether to clip a confidence limit that leaves the measure's range, such as a proportion
        above 1. The row gets a note either way.
        """,
    "layout": """{"wide", "long"}, default "wide"
        With "long" there is one row for each input row, method and measure, and the new columns
        are ``measure``, ``method``, ``estimate``, ``lower``, ``upper`` and ``note``.
        """,
    "errors": """{"raise", "coerce"}, default "raise"
        What to do about a row with impossible values, such as a negative count. With "coerce" it
        gets missing results and a note.
        """,
    "record": """bool, default False
        Whether to add the columns ``confidence_level``, ``alternative`` and, if one was used,
        ``prevalence``, so that a saved table says what it holds. Plots are labelled with them.
        """,
    "prefix": """str, default ""
        Text to put before the name of each new column.
        """,
    "overwrite": """bool, default False
        Whether to replace result columns that already exist, which is otherwise an error.
        """,
    "workers": """int, optional
        The number of threads. By default there are up to four, depending on the size of the job
        and the number of cores.
        """,
    "scale": """{"difference", "ratio"}, default "difference"
        Whether to give the test's value minus the comparator's, or divided by it. With "ratio"
        the likelihood ratios are compared too.
        """,
    "label": """column name or list of column names, optional
        The columns that name the rows. The default is the study, where that is given; or else an
        index of labels, the author and year, or the first column of text.
        """,
    "ax": """matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
        """,
}

SUBJECT_PARAMETERS = COUNT_PARAMETERS | {
    "truth": """column name or pandas.Series
        The result of the reference standard. A subject who has none counts as unverified.
        """,
    "markers": """column name or list of column names, optional
        The tests or measurements to evaluate. The default is every column that no other argument
        names, except identifiers and other labels, which a warning lists.
        """,
    "by": """column name or list of column names, optional
        The strata, each of which is analysed separately. A missing value is a stratum too.
        """,
    "cutoff": """float, str, list, dict or pandas.DataFrame, optional
        The cutoff for a measurement, or the grade for an ordered category. A list scans several,
        and "all" scans every observed value. A dict maps each marker to one of these. A frame
        from `best_cutoff` supplies its markers, cutoffs and directions. For a measured reference
        standard, the dict also has its cutoff, under its name or under "reference".
        """,
    "case_groups": """column name or list of column names, optional
        The groups of cases, such as stages. Each gets a row of its own, against all the controls
        and at the same cutoff.
        """,
    "at_least": """dict, optional
        Minimum values for the cutoff to reach, such as ``{"sensitivity": 0.95}``. A minimum
        "sensitivity" or "npv" selects the most specific cutoff that reaches it, and a minimum
        "specificity" or "ppv" the most sensitive. With both kinds, Youden's index decides among
        the cutoffs that reach them all.
        """,
    "folds": """int, optional
        The number of folds, at least 2, for cross-validated estimates. These are free of the
        optimism that comes from choosing the cutoff, but have no confidence intervals.
        """,
    "positive": """scalar, list or dict, optional
        The codes for a positive result. A value or a list applies to every column, `truth`
        included, and a dict applies by column. Booleans, 0/1 and the usual words, such as "pos"
        and "neg", need no codes. Other codes are never guessed.
        """,
    "negative": """scalar, list or dict, optional
        The codes for a negative result, in the same form as `positive`. If only the controls'
        codes are given for `truth`, every other diagnosis is a case, and a note lists them.
        """,
    "indeterminate": """scalar, list or dict, optional
        The codes for an indeterminate result, in the same form as `positive`.
        """,
    "below": """scalar, list or dict, optional
        The codes for a value under every measured one, such as "ND", in the same form as
        `positive`. A value such as "<0.5" needs no code.
        """,
    "above": """scalar, list or dict, optional
        The codes for a value over every measured one, such as a cycle threshold that is
        "Undetermined", in the same form as `positive`. A value such as ">1000" needs no code.
        """,
    "unresolved": """{"exclude", "errors"}, default "exclude"
        Whether to leave missing and indeterminate test results out of the 2x2 table, or to count
        each as a wrong result.
        """,
    "weights": """column name or pandas.Series, optional
        The number of subjects that each row stands for. These are not sampling weights.
        """,
    "cluster": """column name or pandas.Series, optional
        The subject that each row belongs to, where a subject has several samples. The confidence
        intervals that follow are adjusted for the clustering. It cannot be combined with
        `against`.
        """,
}

REVIEW_PARAMETERS = COUNT_PARAMETERS | {
    "by": """column name or list of column names, optional
        The groups of studies, such as tests or settings, each of which is pooled separately. By
        default all rows are one group.
        """,
    "model": """{"glmm", "reitsma", "fixed"}, default "glmm"
        With "glmm" the counts are binomial and the fit is by maximum likelihood (Chu and Cole,
        2006). With "reitsma" the logits are taken as normal and the fit is by restricted maximum
        likelihood (Reitsma et al., 2005), which is unreliable for a very sensitive or very
        specific test. With "fixed" all studies share one sensitivity and one specificity, and
        `small_sample` changes nothing; use it to reproduce a published fixed-effect analysis.
        """,
    "prevalence": """float, str or list, optional
        One or more prevalences, as proportions or as text such as "5%". Each gives a row of
        results that includes the predictive values.
        """,
    "small_sample": """bool, default False
        Whether to allow for the number of studies, k, by using Student's t with k - 1 degrees of
        freedom and multiplying the covariance by k / (k - 1). With two to four studies, or where a
        few outweigh the rest, the limits come from a posterior with a weak prior on the variation
        between studies. This is recommended. The default matches other software, and its intervals
        are too narrow with few studies.
        """,
    "single_rate": """bool, default False
        Whether to include the rows that give only a sensitivity or only a specificity. Each then
        informs the rate that it has. It is not available with "reitsma".
        """,
    "study": """column name or list of column names, optional
        The study that each row comes from. Where a study has several rows, the confidence
        intervals allow for their dependence.
        """,
    "errors": """{"raise", "coerce"}, default "raise"
        What to do about a row with impossible values, such as a negative count. With "coerce" it
        is left out of the model.
        """,
}
