"""The commands as functions.

Any other keyword is the flag of that name: `unit="us"` is `--unit us`, `no_plots=True` is
`--no-plots`, and `target={"ree_p50": 0.1}` is `--target ree_p50=0.1`.
"""

from __future__ import annotations

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from . import _native
from ._command import as_ron, execute, flags
from ._data import Data, as_argument
from ._protocol import Protocol
from ._results import Prediction, Results, as_matrix, read_table

Folder: TypeAlias = str | os.PathLike[str]
Own: TypeAlias = Protocol | type[Protocol]


@contextlib.contextmanager
def _folder(out: Folder | None = None) -> Iterator[Path]:
    if out is not None:
        yield Path(out)
        return
    with tempfile.TemporaryDirectory(prefix="dmfsim-") as temporary:
        yield Path(temporary)


def _instances(protocols: Sequence[Own]) -> list[Protocol]:
    return [it() if isinstance(it, type) else it for it in protocols]


def _simulate(
    command: str, subject: str, folder: Path, own: list[Protocol], options: dict[str, object]
) -> str:
    # Threads that take turns at the interpreter are slower than one.
    usual: dict[str, object] = {"jobs": 1} if own else {}
    printed = execute([command, *flags(usual | options | {"out": folder}), "--", subject], own)
    return re.split(r"^(?:Results are in|The winning scenario is)\s", printed, flags=re.MULTILINE)[
        0
    ]


def _is_ron(scenario: str | Folder) -> bool:
    return isinstance(scenario, str) and re.search(r"\bversion\s*:", scenario) is not None


def compare(
    data: Data,
    protocols: Sequence[str | Own] | str = (),
    *,
    neighbors: int | str | Sequence[int] | None = None,
    probes: int | Sequence[int] | None = None,
    repetitions: int = 1,
    seed: int = 1,
    set: Mapping[str, object] | None = None,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Runs protocols side by side on one dataset, as `dmfsim compare` does.

    A protocol is a name, RON such as `"Dmfsgd(rank: 20)"`, or one of your own. `set` changes any
    parameter of the scenario; text in it is RON. Without `out`, nothing is left on disk.
    """
    listed = [
        it() if isinstance(it, type) else it
        for it in ([protocols] if isinstance(protocols, str) else protocols)
    ]
    options |= {
        "protocols": [as_ron(it, is_bare=True) for it in listed],
        "neighbors": neighbors,
        "probes": probes,
        "repetitions": repetitions,
        "seed": seed,
        "set": set,
    }
    with _folder(out) as folder:
        own = [it for it in listed if isinstance(it, Protocol)]
        text = _simulate("compare", as_argument(data, folder / "input"), folder, own, options)
        return Results(folder, out is not None, text)


def run(
    scenario: str | Folder,
    *,
    protocols: Sequence[Own] = (),
    set: Mapping[str, object] | None = None,
    seed: int | None = None,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Runs a scenario, as `dmfsim run` does: a built-in one's name, a path, or RON text.

    `protocols` are classes of your own that the scenario names. Without `out`, nothing is left
    on disk.
    """
    options |= {"set": set, "seed": seed, "inline": _is_ron(scenario)}
    with _folder(out) as folder:
        text = _simulate("run", os.fspath(scenario), folder, _instances(protocols), options)
        return Results(folder, out is not None, text)


def tune(
    scenario: str | Folder,
    *,
    protocols: Sequence[Own] = (),
    trials: int = 20,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Tunes every protocol alike, as `dmfsim tune` does, and gives the winners' results."""
    options |= {"trials": trials, "inline": _is_ron(scenario)}
    with _folder(out) as folder:
        text = _simulate("tune", os.fspath(scenario), folder, _instances(protocols), options)
        return Results(folder / "tuned", out is not None, text)


def open(folder: Folder) -> Results:
    """Reads a result folder."""
    _native.check_folder(folder)
    return Results(Path(folder), is_kept=True)


def predict(data: Data, *, seed: int = 1, **options: object) -> Prediction:
    """Fills in the pairs that were not measured, as `dmfsim predict` does."""
    with _folder() as folder:
        pairs = folder / "pairs.csv"
        arguments = flags(options | {"seed": seed, "out": pairs})
        printed = execute(["predict", *arguments, "--", as_argument(data, folder)])
        error = re.search(r"^Expected median relative error: ([0-9][^ ]*)", printed, re.MULTILINE)
        text = "\n".join(line for line in printed.splitlines() if str(pairs) not in line)
        return Prediction(read_table(pairs.read_bytes()), float(error[1]) if error else None, text)


def load(data: Data, **options: object) -> pd.DataFrame:
    """The delays in milliseconds as a labelled matrix. Rows are sources, and NaN is unknown."""
    with _folder() as folder:
        pairs = folder / "pairs.csv"
        execute(
            ["dataset", "convert", *flags(options), "--", as_argument(data, folder), str(pairs)]
        )
        return as_matrix(read_table(pairs.read_bytes()))
