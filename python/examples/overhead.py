"""Measures what Python adds, as two ratios. Usage: overhead.py [DATA [NATIVE_PROGRAM]]."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from spring import Spring

import dmfsim

PROBES = 640


def ratio(measured: Callable[[], object], reference: Callable[[], object], rounds: int) -> float:
    def seconds(work: Callable[[], object]) -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return statistics.median(seconds(measured) / seconds(reference) for _ in range(rounds))


def main() -> None:
    data = (sys.argv[1:] or ["internet:490"])[0]
    count, random, spring = len(dmfsim.load(data)), np.random.default_rng(1), Spring()
    nodes: list[Any] = [SimpleNamespace(coordinates=random.random(12)) for _ in range(count)]
    sample: Any = SimpleNamespace(rtt_ms=100.0)

    def bare_loop() -> None:
        for step in range(count * PROBES):
            spring.observe(nodes[step % count], sample, nodes[(step - 1) % count].coordinates)

    def command_line() -> None:
        with tempfile.TemporaryDirectory() as out:
            script = Path(sys.executable).with_name("dmfsim")
            program = sys.argv[2] if len(sys.argv) > 2 else str(script)
            subprocess.run(
                [program, "compare", data, "--out", out], check=True, capture_output=True
            )

    compared = ratio(lambda: dmfsim.compare(data).summary, command_line, 7)
    print(f"compare over the command line: {compared:.2f}")
    simulated = ratio(
        lambda: dmfsim.compare(data, [spring], probes=PROBES, repetitions=1), bare_loop, 3
    )
    print(f"a protocol in Python over its update in a bare loop: {simulated:.2f}")


if __name__ == "__main__":
    main()
