#!/usr/bin/env python3
"""Runs clusters of the real Serf and the simulated one on the same delays, and compares them.

Usage: validate_serf.py DMFSIM [--short]

It needs Go, Debian's golang-github-hashicorp-serf-dev, and DMFSIM_DATA. Each cluster runs for ten
minutes of Go's virtual clock, or with --short for two on a smaller network. It fails unless the
simulator is within 10% of the real median error and 40% of the real nearest-peer penalty, or
within the spread of the real runs.
"""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

Delays = dict[tuple[str, str], float]
REAL_RUNS = 6
REPETITIONS = 20
TOLERANCES = {"mae_ms": 0.10, "ree_p50": 0.10, "nearest_penalty_ms": 0.40}


@dataclass
class Network:
    name: str
    # Every so-manyth node takes part.
    step: int

    def file(self, scratch: Path) -> Path:
        return scratch / f"{self.name.partition(':')[0]}.csv"


FULL = [Network("planetlab490", 3), Network("king128", 1), Network("sites:60,20,20", 1)]
SHORT = [Network("planetlab490", 5)]


def read(path: Path) -> Delays:
    with path.open(newline="") as file:
        return {
            (row["source"], row["destination"]): float(row["rtt_ms"])
            for row in csv.DictReader(file)
        }


def prepare(dmfsim: str, network: Network, path: Path) -> None:
    subprocess.run(
        [dmfsim, "dataset", "convert", network.name, path], check=True, capture_output=True
    )
    delays = read(path)
    kept = set(list(dict.fromkeys(source for source, _ in delays))[:: network.step])
    with path.open("w", newline="") as file:
        rows = [(*pair, ms) for pair, ms in delays.items() if kept.issuperset(pair)]
        csv.writer(file).writerows([("source", "destination", "rtt_ms"), *rows])


def score(truth: Delays, predicted: Delays) -> dict[str, float]:
    by_source = defaultdict(list)
    for pair, ms in truth.items():
        by_source[pair[0]].append((predicted[pair], ms))
    return {
        "mae_ms": statistics.median(abs(predicted[pair] - ms) for pair, ms in truth.items()),
        "ree_p50": statistics.median(abs(predicted[pair] / ms - 1) for pair, ms in truth.items()),
        "nearest_penalty_ms": statistics.fmean(
            min(peers)[1] - min(ms for _, ms in peers) for peers in by_source.values()
        ),
    }


def simulate(dmfsim: str, path: Path, seconds: int) -> list[dict[str, str]]:
    out = path.with_suffix("")
    flags = [
        "--protocols",
        "serf",
        "--probes",
        str(seconds),
        "--no-plots",
    ]
    command = [
        dmfsim,
        "compare",
        str(path),
        *flags,
        "--repetitions",
        str(REPETITIONS),
        "--out",
        str(out),
    ]
    subprocess.run(command, check=True, capture_output=True)
    with (out / "runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def run_clusters(paths: list[Path], seconds: int, scratch: Path) -> None:
    """Leaves each real run's predictions beside its delays, with its number as the suffix."""
    go = os.environ | {"GO111MODULE": "off", "GOPATH": "/usr/share/gocode", "CGO_ENABLED": "0"}
    source = Path(__file__).parent / "serf" / "cluster" / "main.go"
    program = scratch / "cluster"
    subprocess.run(["go", "build", "-tags", "faketime", "-o", program, source], check=True, env=go)
    # The virtual clock waits for idle processors, and so is fastest on one.
    alone = os.environ | {"GOMAXPROCS": "1"}
    for path in paths:
        for run in range(REAL_RUNS):
            command = [
                str(it) for it in (program, "lan", seconds, run, path.with_suffix(f".{run}"))
            ]
            with path.open() as delays:
                subprocess.run(command, stdin=delays, env=alone, check=True)


def agrees(network: Network, path: Path, simulated: list[dict[str, str]]) -> bool:
    truth = read(path)
    real = [score(truth, read(path.with_suffix(f".{run}"))) for run in range(REAL_RUNS)]
    verdicts = []
    for metric, tolerance in TOLERANCES.items():
        theirs = [run[metric] for run in real]
        ours = statistics.fmean(float(run[metric]) for run in simulated)
        gap = ours / statistics.fmean(theirs) - 1
        verdicts.append(abs(gap) <= tolerance or min(theirs) <= ours <= max(theirs))
        print(
            f"{'ok   ' if verdicts[-1] else 'APART'} {network.name}, "
            f"{simulated[0]['nodes']} nodes, {metric}: "
            f"real {statistics.fmean(theirs):.3g} ({min(theirs):.3g} to {max(theirs):.3g}), "
            f"simulated {ours:.3g} ({gap:+.1%})"
        )
    return all(verdicts)


def main(dmfsim: str, is_short: bool) -> int:
    networks, seconds = (SHORT, 120) if is_short else (FULL, 600)
    with tempfile.TemporaryDirectory() as folder:
        paths = [network.file(Path(folder)) for network in networks]
        for network, path in zip(networks, paths, strict=True):
            prepare(dmfsim, network, path)
        simulated = [simulate(dmfsim, path, seconds) for path in paths]
        run_clusters(paths, seconds, Path(folder))
        verdicts = [agrees(*case) for case in zip(networks, paths, simulated, strict=True)]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[2:] not in ([], ["--short"]):
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1], "--short" in sys.argv))
