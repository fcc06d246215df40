#!/usr/bin/env python3
"""Prints the ratios of docs/performance.md. Run it on an idle machine, with DMFSIM_DATA set.

Usage: benchmark.py [speed|commands|features|cores|serf|parts|scale|data|million|paper ...]
The default is all but million and paper, which take 20 minutes each.

Commands that are compared take turns, and each one's best time counts. Needs rustc, and for the
Serf ratio Go with Debian's golang-github-hashicorp-serf-dev. The last release is built from the
git history, unless DMFSIM_RELEASED names its binary. The features are also timed through Python if
it can import dmfsim. Files are left in target/benchmark.
"""

import csv
import importlib.util
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DMFSIM = str(ROOT / "target/release/dmfsim")
RELEASE = "85f578f"
# The plain implementation and the last release assume this.
BOTH_DIRECTIONS = ("--set", "reverse=Given")
Command = list[str]


@dataclass
class Cost:
    seconds: float
    peak_mib: float
    output: str


def run(command: Command, **environment: str) -> Cost:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=output, stderr=subprocess.DEVNULL, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status != 0:
            sys.exit(f"failed: {' '.join(command)}")
        output.seek(0)
        return Cost(seconds, usage.ru_maxrss / 1024, output.read())


def best(*commands: Command, rounds: int = 5) -> list[Cost]:
    turns = [[run(command) for command in commands] for _ in range(rounds)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*turns, strict=True)]


@cache
def released_sources() -> Path:
    folder = ROOT / "target/released"
    folder.mkdir(exist_ok=True)
    run(["git", "-C", str(ROOT), "archive", "--output", str(folder / "sources.tar"), RELEASE])
    run(["tar", "-C", str(folder), "-xf", str(folder / "sources.tar")])
    return folder


@cache
def released_binary() -> str:
    if named := os.environ.get("DMFSIM_RELEASED"):
        return named
    manifest = released_sources() / "Cargo.toml"
    run(["cargo", "build", "--release", "--locked", "--manifest-path", str(manifest)])
    return str(released_sources() / "target/release/dmfsim")


def as_released(command: Command) -> Command:
    """The same command for the last release, which writes into a folder of its own."""
    if "--out" not in command:
        return [released_binary(), *command[1:]]
    out = command.index("--out") + 1
    return [released_binary(), *command[1:out], f"released-{command[out]}", *command[out + 1 :]]


def compare(
    data: str, protocol: str, probes: int, *more: str, plots: bool = False, jobs: int = 1
) -> Command:
    flags = ["--protocols", protocol, "--probes", str(probes), "--jobs", str(jobs), "--force"]
    flags += ["--repetitions", "1"]
    return [DMFSIM, "compare", data, *flags, "--out", "out", *more] + ["--no-plots"] * (not plots)


def last_run() -> dict[str, str]:
    with open("out/runs.csv", encoding="utf-8") as table:
        return next(csv.DictReader(table))


def speed() -> None:
    matrix = f"{os.environ['DMFSIM_DATA']}/planetlab490/PlanetLabData_1"
    run(["rustc", "-O", "--edition", "2021", "-o", "plain", str(ROOT / "scripts/plain_dmfsgd.rs")])
    plain, released, adaptive, ours = best(
        ["./plain", matrix, "32", "6400"],
        as_released(compare("planetlab490", "dmfsgd", 6400, *BOTH_DIRECTIONS)),
        compare("planetlab490", "adaptive", 6400),
        compare("planetlab490", "dmfsgd", 6400, *BOTH_DIRECTIONS),
        rounds=3,
    )
    print(
        f"plain / dmfsgd, whole process: {plain.seconds / ours.seconds:.2f}x"
        f" ({plain.seconds:.2f} s, {ours.seconds:.2f} s);"
        f" MAE {plain.output.split()[0]} and {last_run()['mae_ms']} ms"
    )
    print(f"plain / {RELEASE}: {plain.seconds / released.seconds:.2f}x")
    print(f"plain / adaptive, whole process: {plain.seconds / adaptive.seconds:.2f}x")


def beside_release(what: str, command: Command, rounds: int) -> None:
    ours, released = best(command, as_released(command), rounds=rounds)
    print(
        f"{RELEASE} / now, {what}: {released.seconds / ours.seconds:.2f}x"
        f" ({released.seconds:.2f} s, {ours.seconds:.2f} s;"
        f" {released.peak_mib:.0f} MiB, {ours.peak_mib:.0f} MiB)"
    )


def commands() -> None:
    ripe = [DMFSIM, "compare", "ripe723", "--repetitions", "3", "--force", "--out", "out"]
    ripe += ["--protocols", "dmfsgd,dmfsgd-landmark,als,vivaldi", *BOTH_DIRECTIONS]
    beside_release("compare ripe723", ripe, rounds=5)
    draw = random.Random(1)
    run([DMFSIM, "dataset", "convert", "planetlab490", "all.csv"])
    header, *lines = Path("all.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    tenth = [header, *draw.sample(lines, len(lines) // 10)]
    Path("tenth.csv").write_text("".join(tenth), encoding="utf-8")
    predict = [DMFSIM, "predict", "--out", "predicted.csv"]
    beside_release("predict a tenth of planetlab490", [*predict, "tenth.csv"], rounds=3)
    places = [(draw.uniform(0, 200), draw.uniform(0, 100)) for _ in range(10_000)]
    with open("sparse.csv", "w", encoding="utf-8") as file:
        for source, here in enumerate(places):
            for peer in draw.sample(range(10_000), 32):
                print(source, peer, 2 + abs(complex(*here) - complex(*places[peer])), file=file)
    Path("pairs.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(9999)), encoding="utf-8")
    sparse = [*predict, "sparse.csv", "--pairs", "pairs.txt"]
    beside_release("predict 10,000 nodes", sparse, rounds=1)


def library_driver() -> str:
    build = ["cargo", "bench", "--locked", "--no-run", "--bench", "features"]
    built = run([*build, "--manifest-path", str(ROOT / "Cargo.toml"), "--message-format", "json"])
    messages = [json.loads(line) for line in built.output.splitlines()]
    programs = [it for it in messages if it.get("executable") and "bench" in it["target"]["kind"]]
    return str(programs[0]["executable"])


def run_afresh(command: Command) -> Cost:
    """The best of three, none of which finds the results of the one before."""
    costs = []
    for _ in range(3):
        shutil.rmtree("a", ignore_errors=True)
        costs.append(run(command))
    return min(costs, key=lambda cost: cost.seconds)


def features() -> None:
    """Each feature on 100 nodes, and on ten times as many."""
    has_python = importlib.util.find_spec("dmfsim") is not None
    scenario = '(version: 1, name: "s", datasets: [File(path: "all.csv")], protocols: [Dmfsgd()])'
    # The arguments of the command line, those of features.rs, and the call in Python.
    calls = [
        ("dataset info all.csv", "open all.csv", "load('all.csv')"),
        ("compare all.csv --out a", "compare all.csv a", "compare('all.csv', out='a')"),
        ("compare some.csv --out a", "compare some.csv a", "compare('some.csv', out='a')"),
        ("tune s.ron --trials 5 --out a", "tune s.ron a", "tune('s.ron', trials=5, out='a')"),
        ("run s.ron --out a", "simulate s.ron a", "run('s.ron', out='a')"),
        ("verify done", "verify done", "verify('done')"),
        ("predict some.csv --out e.csv", "predict some.csv e.csv", "predict('some.csv')"),
    ]
    library = library_driver()
    cells: dict[str, list[str]] = {call[0]: [] for call in calls}
    for nodes in (100, 1000):
        run([DMFSIM, "dataset", "convert", f"backbone:{nodes}", "all.csv"])
        header, *lines = Path("all.csv").read_text(encoding="utf-8").splitlines(keepends=True)
        some = random.Random(1).sample(lines, 20 * nodes)
        Path("some.csv").write_text("".join([header, *some]), encoding="utf-8")
        Path("s.ron").write_text(scenario, encoding="utf-8")
        run([DMFSIM, "run", "s.ron", "--force", "--out", "done"])
        for command, in_rust, call in calls:
            timed = f"import dmfsim, timeit; print(timeit.timeit(lambda: dmfsim.{call}, number=1))"
            seconds = [run_afresh([DMFSIM, *command.split()]).seconds]
            seconds.append(float(run_afresh([library, *in_rust.split()]).output))
            if has_python:
                seconds.append(float(run_afresh([sys.executable, "-c", timed]).output))
            cells[command] += [f"{it:.2f}" for it in seconds] + [""] * (not has_python)
    print("| Seconds | 100 nodes | Rust | Python | 1,000 nodes | Rust | Python |")
    for command, row in cells.items():
        print(f"| `{command.split(' --')[0]}` | {' | '.join(row)} |")


def cores() -> None:
    sweep = [DMFSIM, "run", "sweep", "--set", "repetitions=10", "--force", "--out", "out", "--jobs"]
    one, two = best([*sweep, "1"], [*sweep, "2"], rounds=3)
    print(f"one job / two jobs, on a sweep: {one.seconds / two.seconds:.2f}x")
    for protocol, nodes, probes in (("dmfsgd", 100_000, 320), ("adaptive", 50_000, 160)):
        pair = [compare(f"internet:{nodes}", protocol, probes, jobs=jobs) for jobs in (1, 2)]
        one, two = best(*pair, rounds=1)
        print(
            f"one job / two jobs, on one run of {protocol} with {nodes:,} nodes:"
            f" {one.seconds / two.seconds:.2f}x ({one.seconds:.0f} s, {two.seconds:.0f} s)"
        )


def serf() -> None:
    if not shutil.which("go"):
        print("Serf Update / Vivaldi probe: not measured, as Go is not installed")
        return
    driver = str(ROOT / "scripts/serf/main.go")
    run(["go", "build", "-o", "serf", driver], GO111MODULE="off", GOPATH="/usr/share/gocode")
    library, whole, doubled = best(
        ["./serf", "bench"],
        compare("planetlab490", "vivaldi", 6400),
        compare("planetlab490", "vivaldi", 2 * 6400),
        rounds=15,
    )
    serf_ns = float(library.output)
    # Serf's figure has no start-up or scoring in it, and nor has the difference of two runs.
    for what, seconds in (
        ("with its events", doubled.seconds - whole.seconds),
        ("whole process", whole.seconds),
    ):
        own_ns = seconds * 1e9 / (490 * 6400)
        print(
            f"Serf Update / Vivaldi probe, {what}: {serf_ns / own_ns:.1f}x"
            f" ({serf_ns:.0f} ns, {own_ns:.0f} ns)"
        )


def parts() -> None:
    """A probe with its events, as the difference between a run and one that is twice as long."""
    levels = [
        it for it in ("avx512", "avx2") if it in Path("/proc/cpuinfo").read_text(encoding="utf-8")
    ]
    for rank, probes in ((10, 3200), (100, 640)):
        for level in [*levels, "scalar"]:
            chosen = ["env", f"DMFSIM_SIMD={level}"]
            protocol = f"Dmfsgd(rank: {rank})"
            runs = [chosen + compare("planetlab490", protocol, it * probes) for it in (1, 2)]
            short, long = best(*runs, rounds=3)
            nanoseconds = (long.seconds - short.seconds) * 1e9 / (490 * probes)
            print(f"a probe at rank {rank}, {level}: {nanoseconds:.0f} ns")


def scale() -> None:
    # The difference between a long and a short run leaves out set-up and scoring.
    once = ("--set", "checkpoints=1")
    short, long, small_short, small_long = best(
        compare("internet:100000", "dmfsgd", 160, *once),
        compare("internet:100000", "dmfsgd", 320, *once),
        compare("internet:1000", "dmfsgd", 160, *once),
        compare("internet:1000", "dmfsgd", 4160, *once),
        rounds=2,
    )
    large_ns = (long.seconds - short.seconds) * 1e9 / (100_000 * 160)
    small_ns = (small_long.seconds - small_short.seconds) * 1e9 / (1000 * 4000)
    print(
        f"a probe at 100,000 / at 1,000 nodes: {large_ns / small_ns:.2f}x"
        f" ({large_ns:.0f} ns, {small_ns:.0f} ns); 100,000 nodes take {long.peak_mib:.0f} MiB"
    )
    scores = []
    for exact_pairs in (0, 10**9):
        run(compare("internet:5000", "dmfsgd", 320, *once, "--set", f"exact_pairs={exact_pairs}"))
        scores.append(last_run())
    metrics = ["stress", "mae_ms", "ree_p50", "ree_p90", "unmeasured_ree_p50", "unmeasured_ree_p90"]
    gap = max(abs(float(scores[0][name]) / float(scores[1][name]) - 1) for name in metrics)
    print(f"sampled against exact metrics at 5,000 nodes: within {gap:.2%}")
    for name in ("nearest_recall", "nearest_penalty_ms"):
        print(f"  {name}: {scores[0][name]} sampled, {scores[1][name]} exact")


def million() -> None:
    command = compare("internet:1000000", "dmfsgd", 320, jobs=2)
    beside_release("a million nodes", command, rounds=1)


def paper() -> None:
    beside_release("the paper", [DMFSIM, "paper", "--force", "--out", "out"], rounds=1)


def data() -> None:
    draw = random.Random(1)
    for nodes in (790, 2500):
        with open("matrix.txt", "w", encoding="utf-8") as file:
            for _ in range(nodes):
                print(*(f"{draw.uniform(1, 400):.3f}" for _ in range(nodes)), file=file)
        report_loading(f"a matrix of {nodes} nodes", "matrix.txt")
    for lines in (1_000_000, 10_000_000):
        with open("trace.csv", "w", encoding="utf-8") as file:
            print("time,source,destination,rtt_ms", file=file)
            for _ in range(lines):
                at, ends = 1.7e9 + 1e5 * draw.random(), divmod(draw.getrandbits(18), 512)
                file.write(f"{at:.3f},host{ends[0]},host{ends[1]},{1 + 400 * draw.random():.3f}\n")
        report_loading(f"a trace of {lines} lines", "trace.csv")
    series = 'With(data: Named("{}"), slice_interval: "1min")'
    report_loading("seattle99's series", "seattle99", series)


def report_loading(what: str, path: str, dataset: str = 'File(path: "{}")') -> None:
    # Under active probing, a trace is only loaded, and not also cut into spans for a replay.
    rest = "protocols: [Vivaldi()], probing: Active(), stop: ProbesPerNode(640)"
    scenario = f'(version: 1, name: "b", datasets: [{dataset.format(path)}], {rest})'
    Path("load.ron").write_text(scenario, encoding="utf-8")
    beside_release(f"loading {what}", [DMFSIM, "check", "load.ron"], rounds=3)


def main() -> None:
    every = (speed, commands, features, cores, serf, parts, scale, data, million, paper)
    groups: dict[str, Callable[[], None]] = {group.__name__: group for group in every}
    chosen = sys.argv[1:] or list(groups)[:-2]
    if "DMFSIM_DATA" not in os.environ or not set(chosen) <= set(groups):
        sys.exit(__doc__)
    os.environ["DMFSIM_DATA"] = os.path.abspath(os.environ["DMFSIM_DATA"])
    subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], cwd=ROOT, check=True)
    for name in chosen:
        folder = ROOT / "target/benchmark" / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        os.chdir(folder)
        groups[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main()
