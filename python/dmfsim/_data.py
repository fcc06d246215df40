"""Data in memory becomes a file, so that the same readers judge it as any other."""

from __future__ import annotations

import os
import typing
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._native import InputError


class PolarsFrame(typing.Protocol):
    def write_parquet(self, file: Path) -> Any: ...


Data: TypeAlias = str | os.PathLike[str] | NDArray[Any] | pd.DataFrame | PolarsFrame
"""A catalogue name, a path, a matrix with NaN for what is missing, or a pandas or polars frame."""


def as_argument(data: Data, folder: Path) -> str:
    """What the command line takes as DATA. Anything in memory is written into `folder`."""
    if isinstance(data, str):
        return data
    if isinstance(data, os.PathLike):
        return os.path.abspath(data)
    write: Callable[[Path], object]
    if isinstance(data, np.ndarray):
        name, write = "matrix.npy", partial(_write_matrix, data)
    elif isinstance(data, pd.DataFrame):
        name, write = "frame.csv", partial(_write_frame, data)
    elif hasattr(data, "write_parquet"):
        name, write = "frame.parquet", data.write_parquet
    else:
        remedy = "give a name, a path, a NumPy matrix, or a pandas or polars frame"
        raise InputError(f"a {type(data).__name__} is not delay data\nhelp: {remedy}")
    folder.mkdir(parents=True, exist_ok=True)
    pending = folder / f"partial-{name}"
    write(pending)
    return str(pending.replace(folder / name))


def _write_matrix(matrix: NDArray[Any], path: Path) -> None:
    if matrix.dtype.kind not in "fiu":
        raise InputError(f"a matrix of {matrix.dtype} is not delay data\nhelp: give numbers")
    np.save(path, np.ma.filled(matrix.astype(np.float64), np.nan))


def _write_frame(frame: pd.DataFrame, path: Path) -> None:
    """The index is written if it names nodes, and not if it only numbers the rows of a list."""
    is_matrix = set(map(str, frame.index)) == set(map(str, frame.columns))
    only_counts = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    lists_its_nodes = frame.columns.dtype.kind not in "iu"
    if frame.index.nlevels == 1 and (is_matrix or not (only_counts and lists_its_nodes)):
        # A name over the row labels of a matrix would pass for a node.
        corner = "" if is_matrix or frame.index.name is None else str(frame.index.name)
        frame.to_csv(path, index_label=corner)
    else:
        frame.to_csv(path, index=frame.index.nlevels > 1)
