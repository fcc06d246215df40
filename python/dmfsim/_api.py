"""The commands as functions.

Any other keyword does what the flag of that name does: `unit="us"` is `--unit us`, `no_plots=True`
is `--no-plots`, and `target={"ree_p50": 0.1}` is `--target ree_p50=0.1`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from . import _native
from ._call import Watch, as_ron, keywords
from ._data import Data, as_native
from ._protocol import Attack, Protocol, Score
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
    given = keywords(usual | options)
    # A score of the user's own is known only once the scenario is planned.
    ranking = [f'rank_by="{it}"' for it in given.pop("rank_by", [])]
    return given | {"set": given.get("set", []) + ranking}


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


def _datasets(data: Data | list[Data] | Mapping[str, Data]) -> list[_native._Data]:
    if isinstance(data, list) and not any(isinstance(it, list) for it in data):
        data = {f"data{place}": it for place, it in enumerate(data, 1)}
    if not isinstance(data, Mapping):
        return [as_native(cast(Data, data))]
    natives = {name: as_native(it) for name, it in data.items()}
    return [it if isinstance(it, str) else (name, it[1], it[2]) for name, it in natives.items()]


def _is_ron(scenario: str | Folder) -> bool:
    return isinstance(scenario, str) and re.search(r"\bversion\s*:", scenario) is not None


def compare(
    data: Data | list[Data] | Mapping[str, Data],
    protocols: Sequence[str | Own] | str = (),
    *,
    attacks: Sequence[Attack] = (),
    scores: Sequence[Score] = (),
    neighbors: int | str | Sequence[int] | None = None,
    probes: int | Sequence[int] | None = None,
    repetitions: int | None = None,
    seed: int = 1,
    set: Mapping[str, object] | None = None,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Runs protocols side by side, as `dmfsim compare` does.

    Several datasets come as a list, or as a dictionary whose keys name those that are in memory.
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
    own = OwnCode([it for it in listed if isinstance(it, Protocol)], attacks, scores)
    with Watch() as watch:
        text, files = _native.compare(_datasets(data), _keywords(own, options), own, watch)
    return _results(own, out, text, files)


def run(
    scenario: str | Folder,
    *,
    protocols: Sequence[Own] = (),
    attacks: Sequence[Attack] = (),
    scores: Sequence[Score] = (),
    set: Mapping[str, object] | None = None,
    seed: int | None = None,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Runs a scenario, as `dmfsim run` does: a built-in one's name, a path, or RON text.

    `protocols`, `attacks` and `scores` are your own classes and functions that the scenario names.
    Without `out`, nothing is written to disk.
    """
    options |= {"set": set, "seed": seed, "inline": _is_ron(scenario), "out": out}
    own = OwnCode(_instances(protocols), attacks, scores)
    with Watch() as watch:
        text, files = _native.run(os.fspath(scenario), _keywords(own, options), own, watch)
    return _results(own, out, text, files)


def tune(
    scenario: str | Folder,
    *,
    protocols: Sequence[Own] = (),
    attacks: Sequence[Attack] = (),
    scores: Sequence[Score] = (),
    trials: int = 20,
    out: Folder | None = None,
    **options: object,
) -> Results:
    """Tunes every protocol alike, as `dmfsim tune` does, and gives the winners' results."""
    options |= {"trials": trials, "inline": _is_ron(scenario), "out": out}
    own = OwnCode(_instances(protocols), attacks, scores)
    with Watch() as watch:
        text, files = _native.tune(os.fspath(scenario), _keywords(own, options), own, watch)
    return _results(own, out, text, files, under="tuned")


def verify(
    folder: Folder,
    *,
    protocols: Sequence[Own] = (),
    attacks: Sequence[Attack] = (),
    scores: Sequence[Score] = (),
    sample: int | None = None,
) -> str:
    """Runs a study again, as `dmfsim verify` does. If its tables differ, this raises `Error`."""
    with Watch() as watch:
        own = OwnCode(_instances(protocols), attacks, scores)
        return _native.verify(folder, sample, own, watch).strip()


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
