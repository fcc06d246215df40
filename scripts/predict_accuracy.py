#!/usr/bin/env python3
"""Measures `dmfsim predict` on real data: its error, what it announces, and its intervals.

    DMFSIM_DATA=path/to/data scripts/predict_accuracy.py [--draws N] [--sets A,B] [PATTERN ...]

Each run gives it some of a dataset's pairs, and scores those measured in neither direction.
"""

import argparse
import csv
import random
import re
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

Pair = tuple[str, str]
Delays = dict[Pair, float]

DEVELOPMENT_SETS = "harvard226,king128,planetlab490,ripe723,wonder250"
PATTERNS = ["10%", "3%", "vantage", "regional", "suggest"]
MOST_SCORED = 20_000


@dataclass
class Score:
    median: float
    p90: float
    announced: float | None
    coverage: float | None
    # The median of high_ms / low_ms - 1.
    width: float | None


@dataclass
class Program:
    path: str
    folder: Path

    def run(self, *arguments: str) -> str:
        command = [self.path, *arguments]
        return subprocess.run(
            command, cwd=self.folder, capture_output=True, text=True, check=True
        ).stdout

    def read(self, name: str) -> list[dict[str, str]]:
        with (self.folder / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def write(self, name: str, pairs: list[Pair], truth: Delays | None = None) -> None:
        with (self.folder / name).open("w", newline="") as file:
            rows = csv.writer(file)
            rows.writerow(["source", "destination"] + (["rtt_ms"] if truth else []))
            rows.writerows([*pair, truth[pair]] if truth else pair for pair in pairs)

    def load(self, dataset: str) -> Delays:
        self.run("dataset", "convert", dataset, "all.csv")
        rows = [row for row in self.read("all.csv") if row["source"] != row["destination"]]
        return {(row["source"], row["destination"]): float(row["rtt_ms"]) for row in rows}

    def score(self, truth: Delays, given: list[Pair], scored: list[Pair]) -> Score:
        self.write("given.csv", given, truth)
        self.write("scored.csv", scored)
        said = self.run("predict", "given.csv", "--pairs", "scored.csv", "--out", "out.csv")
        rows = [row for row in self.read("out.csv") if row["origin"] in ("predicted", "guess")]
        pairs = [(row, truth[row["source"], row["destination"]]) for row in rows]
        errors = [abs(float(row["rtt_ms"]) / ms - 1) for row, ms in pairs]
        covered = [
            float(row["low_ms"]) <= ms <= float(row["high_ms"])
            for row, ms in pairs
            if row.get("low_ms")
        ]
        widths = [float(row["high_ms"]) / float(row["low_ms"]) - 1 for row in rows if row["low_ms"]]
        announced = re.search(r"Expected median relative error: (\S+)", said)
        return Score(
            statistics.median(errors),
            statistics.quantiles(errors, n=10)[-1],
            float(announced[1]) if announced else None,
            statistics.mean(covered) if covered else None,
            statistics.median(widths) if widths else None,
        )


def given_pairs(pattern: str, truth: Delays, draw: random.Random) -> list[Pair]:
    sources = sorted({source for source, _ in truth})
    if pattern == "vantage":
        chosen = set(draw.sample(sources, 12))
        return [pair for pair in truth if pair[0] in chosen]
    if pattern == "regional":
        # A fifth of the nearest fifth of the pairs, and a hundredth of the others.
        near_ms = statistics.quantiles(truth.values(), n=5)[0]
        shares = {pair: 0.2 if ms < near_ms else 0.01 for pair, ms in truth.items()}
        return [pair for pair, share in shares.items() if draw.random() < share]
    share = 0.1 if pattern == "10%" else 0.03
    return [pair for pair in truth if draw.random() < share]


def unknown_pairs(truth: Delays, given: list[Pair], draw: random.Random) -> list[Pair]:
    """Each pair in one direction, shuffled."""
    seen = {frozenset(pair) for pair in given}
    unknown = []
    for pair in draw.sample(list(truth), len(truth)):
        if frozenset(pair) not in seen:
            seen.add(frozenset(pair))
            unknown.append(pair)
    return unknown


def gain_of_suggestions(program: Program, truth: Delays, draw: random.Random) -> float:
    """The 90th percentile after measuring suggested pairs, over that after random ones."""
    given = given_pairs("3%", truth, draw)
    unknown = unknown_pairs(truth, given, draw)
    scored, pool = unknown[: len(unknown) // 5], unknown[len(unknown) // 5 :]
    program.write("given.csv", given, truth)
    program.write("pool.csv", pool)
    program.run("predict", "given.csv", "--pairs", "pool.csv", "--suggest", str(len(given)))
    suggested = [(row["source"], row["destination"]) for row in program.read("suggested-pairs.csv")]
    after = [
        program.score(truth, given + more, scored[:MOST_SCORED]).p90
        for more in (suggested, pool[: len(given)])
    ]
    return after[0] / after[1]


def report(pattern: str, scores: dict[str, list[Score]]) -> None:
    for dataset, runs in scores.items():
        each = [f"{run.median:.4f} (said {run.announced}, {run.coverage or 0:.0%})" for run in runs]
        print(f"  {dataset}:", *each)
    runs = [run for each_set in scores.values() for run in each_set]
    close = sum(abs((run.announced or 0) / run.median - 1) <= 0.25 for run in runs)
    covering = sum(0.86 <= (run.coverage or 0) <= 0.94 for run in runs)
    median = statistics.geometric_mean(run.median for run in runs)
    widths = [run.width for run in runs if run.width]
    width = statistics.geometric_mean(widths) if widths else float("nan")
    print(
        f"{pattern}: median error {median:.4f}, interval width {width:.3f}; "
        f"of {len(runs)} runs, {close} announce the error within 25% and "
        f"{covering} cover 86% to 94%",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=PATTERNS)
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--sets", default=DEVELOPMENT_SETS)
    parser.add_argument("--program", default=Path(__file__).parent / "../target/release/dmfsim")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        program = Program(str(Path(options.program).resolve()), Path(folder))
        truths = {dataset: program.load(dataset) for dataset in options.sets.split(",")}
        for pattern in options.patterns:
            scores: dict[str, list[Score]] = {dataset: [] for dataset in truths}
            gains = []
            for dataset, truth in truths.items():
                for number in range(options.draws):
                    draw = random.Random(f"{dataset} {pattern} {number}")
                    if pattern == "suggest":
                        gains.append(gain_of_suggestions(program, truth, draw))
                        continue
                    given = given_pairs(pattern, truth, draw)
                    scored = unknown_pairs(truth, given, draw)[:MOST_SCORED]
                    scores[dataset].append(program.score(truth, given, scored))
            if gains:
                each = [f"{gain:.2f}" for gain in gains]
                print(f"suggest: {statistics.geometric_mean(gains):.3f} of random;", *each)
            else:
                report(pattern, scores)


if __name__ == "__main__":
    main()
