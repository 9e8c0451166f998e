import sys

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from helpers import DATA, random_tables
from pandas.testing import assert_frame_equal

import pvframe.dask
from pvframe import Beta, ValidationError

FRAME = (random_tables(60, most=6) - 1).assign(prevalence=np.linspace(0, 0.5, 60))
CALLS = [
    lambda frame: frame.pv.ci(),
    lambda frame: frame.pv.ci(["logit", pvframe.methods.Bayes(prior=Beta(1, 1))], layout="long"),
    lambda frame: frame.pv.ci(prevalence=frame["prevalence"] / 2),
    lambda frame: frame.pv.ci(prevalence=FRAME["prevalence"][:10]),
    lambda frame: frame.pv.accuracy("jeffreys"),
    lambda frame: frame.pv.at_prevalence(iter([0.1, "5%"])).pv.ci("logit"),
    lambda frame: frame.pv.first_positive(
        prior={"a": Beta(1, 99)}, columns={"tp": None, "fn": None}
    ),
    lambda frame: frame[frame["tp"] > 3].pv.ci().query("ppv_lower > 0.01")[["tp", "npv_upper"]],
]


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("partitions", [1, 7])
def test_equal_to_pandas(client, call, partitions):
    lazy, expected = call(dd.from_pandas(FRAME, partitions)), call(FRAME)
    assert_frame_equal(lazy.compute(scheduler=client), expected, check_exact=True)
    assert list(map(str, lazy.dtypes)) == list(map(str, expected.dtypes))
    assert list(lazy.columns) == list(expected.columns)
    assert len(lazy) == len(expected)


def test_nothing_runs_until_compute():
    def never():
        raise AssertionError

    lazy = dd.from_delayed([dask.delayed(never)()], meta=FRAME[:0])
    assert "ppv_lower" in lazy.pv.ci().columns
    with pytest.raises(ValueError, match="Did you mean 'logit'"):
        lazy.pv.ci("logti")
    with pytest.raises(ValidationError, match="No prevalence"):
        lazy.drop(columns="prevalence").pv.ci()


def test_a_bad_row_fails_on_compute_with_the_same_error(client):
    frame = FRAME.assign(fp=FRAME["fp"].mask(FRAME.index == 41, -1))
    with pytest.raises(ValidationError) as direct:
        frame.pv.ci()
    lazy = dd.from_pandas(frame, 4).pv.ci()
    with pytest.raises(ValidationError) as remote:
        lazy.compute(scheduler=client)
    assert str(remote.value) == str(direct.value)
    assert list(remote.value.failures["row"]) == [41]


def test_parquet_to_parquet(client, tmp_path):
    dd.from_pandas(FRAME, 5).pv.ci("logit").to_parquet(
        tmp_path, compute_kwargs={"scheduler": client}
    )
    assert_frame_equal(
        pd.read_parquet(tmp_path).rename_axis(None), FRAME.pv.ci("logit"), check_categorical=False
    )


def test_the_comparing_verbs_equal_pandas():
    frame = pd.read_csv(DATA / "paired.csv").iloc[:, :8].assign(effective_cutoffs=12)
    lazy = dd.from_pandas(frame, npartitions=3)
    for verb, options in (("compare", {}), ("ci", {}), ("meets", {"ppv": 0.2, "control": None})):
        found = getattr(lazy.pv, verb)(prevalence=0.1, **options).compute()
        expected = getattr(frame.pv, verb)(prevalence=0.1, **options)
        pd.testing.assert_frame_equal(found, expected, check_categorical=False)


def test_what_a_partition_cannot_know_is_refused():
    frame = pd.read_csv(DATA / "paired.csv").iloc[:6, :4].assign(p=0.1)
    lazy, other = (dd.from_pandas(frame, npartitions=count) for count in (1, 3))
    for call in (
        lambda: lazy.pv.ci(prevalence=0.1, simultaneous=True),
        lambda: lazy.pv.meets(sensitivity=0.5),
        lambda: lazy.pv.ci(prevalence=other["p"]),
        lambda: other.clear_divisions().pv.ci(prevalence=frame["p"]),
        lambda: other.pv.ci(prevalence=frame["p"].set_axis(list("abcdef"))),
    ):
        with pytest.raises(ValueError, match=r"all rows at once|Make it a column"):
            call()


def test_a_series_is_refused_if_dask_cannot_say_that_it_aligns(monkeypatch):
    frame = dd.from_pandas(FRAME, npartitions=2).clear_divisions()
    prevalence = frame["prevalence"] / 2
    assert "ppv_lower" in frame.pv.ci(prevalence=prevalence)
    monkeypatch.setitem(sys.modules, "dask.dataframe.dask_expr._expr", None)
    with pytest.raises(ValidationError, match="Make it a column"):
        frame.pv.ci(prevalence=prevalence)
