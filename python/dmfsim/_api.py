"""The commands as functions.

Any other keyword does what the flag of that name does: `unit="us"` is `--unit us`, `no_plots=True`
is `--no-plots`, and `target={"ree_p50": 0.1}` is `--target ree_p50=0.1`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from . import _native
from ._call import Watch, as_ron, keywords
from ._data import Data, as_native
from ._protocol import Attack, Protocol
from ._registration import OwnCode
from ._results import Prediction, Results, as_matrix
from ._source import keep_source

Folder: TypeAlias = str | os.PathLike[str]
Own: TypeAlias = Protocol | type[Protocol]

ORIGINS = np.array(["measured", "predicted", "unreachable", np.nan, "guess"], dtype=object)


def _instances(protocols: Sequence[Own]) -> list[Protocol]:
    return [it() if isinstance(it, type) else it for it in protocols]


def _keywords(own: OwnCode, options: dict[str, object]) -> dict[str, list[str]]:
    # Threads that take turns at the interpreter are slower than one.
    usual: dict[str, object] = {"jobs": 1} if own else {}
    return keywords(usual | options)


def _results(
    own: OwnCode, out: Folder | None, text: str, files: dict[str, bytes], under: str = ""
) -> Results:
    if out is None:
        return Results(Path(), is_kept=False, text=text, files=files)
    if own:
        keep_source(own, Path(out, under))
    return Results(Path(out, under), is_kept=True, text=text)


def _pairs(native: _native._Pairs) -> pd.DataFrame:
    names = np.array(native["names"], dtype=object)
    return pd.DataFrame(
        {
            "source": names[np.frombuffer(native["source"], np.uint32)],
            "destination": names[np.frombuffer(native["destination"], np.uint32)],
            "rtt_ms": np.frombuffer(native["rtt_ms"]),
        }
    )


def _is_ron(scenario: str | Folder) -> bool:
    return isinstance(scenario, str) and re.search(r"\bversion\s*:", scenario) is not None


def compare(
    data: Data,
    protocols: Sequence[str | Own] | str = (),
    *,
    attacks: Sequence[Attack] = (),
    neighbors: int | str | Sequence[int] | None = None,
    probes: int | Sequence[int] | None = None,
    repetitions: int | None = None,
    seed: int = 1,
    set: Mapping[str, object] | None = None,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Runs protocols side by side on one dataset, as `dmfsim compare` does.

    A protocol is a name, RON such as `"Dmfsgd(rank: 20)"`, or one of your own. `set` changes any
    parameter of the scenario; text in it is RON. Without `out`, nothing is written to disk.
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
        "out": out,
    }
    own = OwnCode([it for it in listed if isinstance(it, Protocol)], attacks)
    with Watch() as watch:
        text, files = _native.compare(as_native(data), _keywords(own, options), own, watch)
    return _results(own, out, text, files)


def run(
    scenario: str | Folder,
    *,
    protocols: Sequence[Own] = (),
    attacks: Sequence[Attack] = (),
    set: Mapping[str, object] | None = None,
    seed: int | None = None,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Runs a scenario, as `dmfsim run` does: a built-in one's name, a path, or RON text.

    `protocols` and `attacks` are classes and functions of your own that the scenario names.
    Without `out`, nothing is written to disk.
    """
    options |= {"set": set, "seed": seed, "inline": _is_ron(scenario), "out": out}
    own = OwnCode(_instances(protocols), attacks)
    with Watch() as watch:
        text, files = _native.run(os.fspath(scenario), _keywords(own, options), own, watch)
    return _results(own, out, text, files)


def tune(
    scenario: str | Folder,
    *,
    protocols: Sequence[Own] = (),
    attacks: Sequence[Attack] = (),
    trials: int = 20,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Tunes every protocol alike, as `dmfsim tune` does, and gives the winners' results."""
    options |= {"trials": trials, "inline": _is_ron(scenario), "out": out}
    own = OwnCode(_instances(protocols), attacks)
    with Watch() as watch:
        text, files = _native.tune(os.fspath(scenario), _keywords(own, options), own, watch)
    return _results(own, out, text, files, under="tuned")


def open(folder: Folder) -> Results:
    """Reads a result folder."""
    _native.check_folder(folder)
    return Results(Path(folder), is_kept=True)


def predict(data: Data, *, seed: int = 1, **options: object) -> Prediction:
    """Fills in the pairs that were not measured, as `dmfsim predict` does."""
    with Watch() as watch:
        native = _native.predict(as_native(data), keywords(options | {"seed": seed}), watch)
    pairs = _pairs(native["pairs"]).assign(
        origin=ORIGINS[np.frombuffer(native["origin"], np.uint8)],
        low_ms=np.frombuffer(native["low_ms"]),
        high_ms=np.frombuffer(native["high_ms"]),
    )
    return Prediction(pairs, native["expected_error"], native["text"])


def load(data: Data, **options: object) -> pd.DataFrame:
    """The delays in milliseconds as a labelled matrix. Rows are sources, and NaN is unknown."""
    with Watch() as watch:
        return as_matrix(_pairs(_native.load(as_native(data), keywords(options), watch)))
