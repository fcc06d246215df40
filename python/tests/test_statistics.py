"""Figures of the tables, computed again with SciPy and NumPy."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import dmfsim


def test_the_verdict_across_datasets():
    protocols = ["dmfsgd", "vivaldi", "als", "euclidean-sgd"]
    datasets = [f"{kind}:{nodes}" for kind in ("internet", "backbone") for nodes in (40, 50, 60)]
    results = dmfsim.compare(datasets, protocols, probes=200, no_plots=True)
    errors = results.runs.pivot_table("mae_ms", "dataset", "protocol")[protocols].to_numpy()
    logs = np.log(errors)
    pairs = list(combinations(range(4), 2))
    raw = np.array([stats.ttest_rel(logs[:, a], logs[:, b]).pvalue for a, b in pairs])
    order = raw.argsort()
    corrected = np.maximum.accumulate(raw[order] * np.arange(6, 0, -1)).clip(max=1)[order.argsort()]
    assert list(results.overall["protocol"]) == protocols
    for place, row in list(results.overall.iterrows())[1:]:
        interval = stats.ttest_1samp(logs[:, place] - logs[:, 0], 0).confidence_interval()
        expected = {
            "ratio": stats.gmean(errors[:, place] / errors[:, 0]),
            "ratio_low": np.exp(interval.low),
            "ratio_high": np.exp(interval.high),
            "mean_rank": stats.rankdata(errors, axis=1)[:, place].mean(),
            "wins": (errors[:, place] < errors[:, 0]).sum(),
            "losses": (errors[:, place] > errors[:, 0]).sum(),
            "friedman_p": stats.friedmanchisquare(*errors.T).pvalue,
            "holm_p": corrected[pairs.index((0, place))],
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-3)


def test_the_server_penalty():
    servers = ["3", "7", "11", "20", "31", "32"]
    Path("servers.txt").write_text("\n".join(servers))
    results = dmfsim.compare(
        "backbone:60",
        "vivaldi",
        among="servers.txt",
        repetitions=1,
        set={"export": "[Predictions]"},
    )
    pairs = results.table(results.table("exports")["file"][0])
    pairs = pairs.astype({"source": str, "destination": str})
    pairs = pairs[~pairs["source"].isin(servers) & pairs["destination"].isin(servers)]
    true, predicted = (
        pairs.pivot(index="source", columns="destination", values=name).to_numpy()
        for name in ("true_ms", "predicted_ms")
    )
    extra = true[np.arange(54), predicted.argmin(axis=1)] - true.min(axis=1)
    assert extra.mean() > 0
    assert results.runs["server_penalty_ms"][0] == pytest.approx(extra.mean(), rel=1e-3)
