"""What the commands wrote, as frames and pictures."""

from __future__ import annotations

import dataclasses
import gzip
import html
import json
import os
from functools import cached_property
from pathlib import Path

import pandas as pd

from . import _native

SHOWN_METRICS = ("mae_ms", "mae_ms_ci95", "ree_p50", "ree_p90", "nearest_penalty_ms", "bytes")


def read_table(content: bytes) -> pd.DataFrame:
    """The columns have the library's types, so names stay text, even `007` and `NA`."""
    return pd.DataFrame(dict(_native.table(content)))


def as_matrix(pairs: pd.DataFrame) -> pd.DataFrame:
    """Rows are sources. A pair that is listed several times gets its median."""
    nodes = pd.Index(pd.concat([pairs["source"], pairs["destination"]]).unique())
    medians = pairs.groupby(["source", "destination"])["rtt_ms"].median().unstack()
    values = medians.reindex(index=nodes, columns=nodes).to_numpy(dtype=float, copy=True)
    values.flat[:: len(nodes) + 1] = 0.0
    return pd.DataFrame(values, index=nodes.rename("source"), columns=nodes.rename("destination"))


@dataclasses.dataclass(frozen=True)
class Plot:
    """One figure. It shows itself in a notebook."""

    files: dict[str, bytes] = dataclasses.field(repr=False)
    """By extension."""

    @property
    def data(self) -> pd.DataFrame:
        """The numbers that are drawn."""
        return read_table(self.files["csv"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as PDF, SVG, PNG or CSV, as the name ends."""
        extension = Path(path).suffix.lower().lstrip(".")
        if extension not in self.files:
            raise ValueError(f"{path} must end in one of: {', '.join(self.files)}")
        Path(path).write_bytes(self.files[extension])

    def _repr_svg_(self) -> str:
        return self.files["svg"].decode()


class Results:
    """The tables and plots of a scenario. They are held in memory, and show in a notebook."""

    def __init__(
        self, folder: Path, is_kept: bool, text: str = "", files: dict[str, bytes] | None = None
    ) -> None:
        self.folder = folder if is_kept else None
        """Where they are on disk, if `out` was given."""
        self._text = text
        self._files = files or {
            path.relative_to(folder).as_posix(): path.read_bytes()
            for pattern in ("manifest.json", "*.csv", "*.csv.gz", "plots/*.*", "tables/*.csv")
            for path in folder.glob(pattern)
        }
        self._manifest = json.loads(self._files["manifest.json"])

    def table(self, name: str) -> pd.DataFrame:
        """Any CSV file of the result folder, such as `ree_cdf`, `claims` or `tables/errors`."""
        file = name.removesuffix(".csv") + ".csv"
        if file in self._files:
            return read_table(self._files[file])
        if file + ".gz" in self._files:
            return read_table(gzip.decompress(self._files[file + ".gz"]))
        if self.folder is not None and (self.folder / file).is_file():
            return read_table((self.folder / file).read_bytes())
        raise KeyError(f"these results have no table {file}")

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run."""
        return self.table("runs")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Means over the repetitions, with 95% intervals."""
        return self.table("summary")

    @cached_property
    def overall(self) -> pd.DataFrame:
        """Each protocol across the datasets, if there are several."""
        return self.table("overall")

    @cached_property
    def series(self) -> pd.DataFrame:
        """One row for each checkpoint of each run."""
        return self.table("series")

    @cached_property
    def plots(self) -> dict[str, Plot]:
        """By name."""
        plots = {}
        for stem in [*self._manifest["plots"], "overall"]:
            names = {it: f"plots/{stem}.{it}" for it in ("svg", "pdf", "png", "csv")}
            if names["svg"] in self._files:
                plots[stem] = Plot(
                    {it: self._files[name] for it, name in names.items() if name in self._files}
                )
        return plots

    def _main_columns(self) -> pd.DataFrame:
        columns = ["dataset", "protocol", *self._manifest["swept"], *SHOWN_METRICS]
        return self.summary[columns].dropna(axis="columns", how="all")

    def __repr__(self) -> str:
        return self._text or self._main_columns().to_string(index=False)

    def _repr_html_(self) -> str:
        pictures = "".join(plot._repr_svg_() for plot in self.plots.values())
        heading = "<summary>Ranking and conclusion</summary>"
        printed = f"<details>{heading}<pre>{html.escape(self._text)}</pre></details>"
        table = self._main_columns().to_html(index=False, na_rep="")
        return f"{table}{printed if self._text else ''}<div>{pictures}</div>"


@dataclasses.dataclass(frozen=True, repr=False)
class Prediction:
    """A network with its unmeasured pairs filled in."""

    pairs: pd.DataFrame
    """Every pair, with its delay, its origin and a 90% interval."""
    expected_error: float | None
    """The median relative error to expect of unmeasured pairs, if the data can tell."""
    text: str
    """What the command line says of it."""

    @cached_property
    def matrix(self) -> pd.DataFrame:
        """Rows are sources. An unreachable pair is infinite."""
        delays = self.pairs["rtt_ms"].mask(self.pairs["origin"] == "unreachable", float("inf"))
        return as_matrix(self.pairs.assign(rtt_ms=delays))

    def __repr__(self) -> str:
        return self.text
