"""A synthetic panel from Parquet to Parquet on Dask, whatever its size. Needs the extra `dask`.

python examples/large_panel.py [ROWS [MEMORY_PER_WORKER]]     # such as: 60000000 600MB
"""

import sys
import tempfile
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import pvframe.dask  # noqa: F401 (registers ddf.pv)

PARTITION = 250_000


def synthetic_markers(first: int, rows: int) -> pd.DataFrame:
    markers = np.arange(first, min(first + PARTITION, rows))
    rng = np.random.default_rng(first)
    carriers = rng.uniform(0.01, 0.5, len(markers))
    relative_risk = rng.lognormal(0, 0.1, len(markers)).clip(max=2)
    tp, fp = rng.binomial(4000, carriers * relative_risk), rng.binomial(6000, carriers)
    return pd.DataFrame({"marker": markers, "cases": 4000, "controls": 6000, "tp": tp, "fp": fp})


def main(rows: int = 1_000_000, memory: str = "1GB") -> None:
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, memory_limit=memory, host="127.0.0.1", **loopback
    )
    with tempfile.TemporaryDirectory() as folder, cluster, Client(cluster):
        panel, results = Path(folder, "panel"), Path(folder, "results")
        markers = dd.from_map(synthetic_markers, range(0, rows, PARTITION), rows=rows)
        markers.to_parquet(panel, write_index=False)

        dd.read_parquet(panel).pv.ci(prevalence="1%").to_parquet(results, write_index=False)

        done = dd.read_parquet(results)
        size = done.memory_usage().sum().compute() / 1e6
        print(f"{len(done):,} rows, {size:,.0f} MB in memory, on two workers of {memory} each.")
        best = done[["marker", "tp", "fp", "ppv_estimate", "ppv_lower"]].nlargest(3, "ppv_lower")
        print(best.compute().to_string(index=False))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:3])
