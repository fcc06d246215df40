"""Prepares the arguments of a call into the library, and shows its messages."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Mapping

import numpy as np

from ._protocol import Protocol
from ._registration import label_of, name_of, parameters_of

QUIET_SECONDS = 1.0
BAR_WIDTH = 30


def as_ron(value: object, is_bare: bool = False) -> str:
    """With `is_bare`, text is RON already, such as `L2` or `After("1h")`."""
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    if isinstance(value, Protocol):
        fields = [f"{name}: {as_ron(it)}" for name, it in parameters_of(value).items()]
        if (label := label_of(value)) is not None:
            fields.append(f"label: {as_ron(label)}")
        return f"{name_of(type(value)).title().replace('-', '')}({', '.join(fields)})"
    if isinstance(value, Mapping):
        return (
            "{"
            + ", ".join(f"{as_ron(key)}: {as_ron(it, is_bare)}" for key, it in value.items())
            + "}"
        )
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(as_ron(it, is_bare) for it in value) + "]"
    if isinstance(value, str):
        return value if is_bare else json.dumps(value, ensure_ascii=False)
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def keywords(options: Mapping[str, object]) -> dict[str, list[str]]:
    """Each value as a list of texts, as a flag has them. `True` has none; a mapping is in RON."""

    def texts(value: object) -> list[str] | None:
        if isinstance(value, (np.generic, np.ndarray)):
            value = value.tolist()
        if value is None or isinstance(value, bool):
            return [] if value else None
        if isinstance(value, Mapping):
            return [f"{key}={as_ron(it, is_bare=True)}" for key, it in value.items()] or None
        items = value if isinstance(value, (list, tuple, range)) else [value]
        return [str(os.fspath(it) if isinstance(it, os.PathLike) else it) for it in items] or None

    given = {name.replace("-", "_"): texts(value) for name, value in options.items()}
    return {name: it for name, it in given.items() if it is not None}


class Watch:
    """Notes and warnings go to standard error, and so does a bar once a call takes a while."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.bar = ""
        self.is_seen = sys.stderr.isatty() or "ipykernel" in sys.modules

    def __enter__(self) -> Watch:
        return self

    def __exit__(self, *_: object) -> None:
        self.show("")

    def show(self, bar: str) -> None:
        if bar != self.bar:
            print(
                "\r" + bar.ljust(len(self.bar)) + ("" if bar else "\r"),
                end="",
                file=sys.stderr,
                flush=True,
            )
            self.bar = bar

    def __call__(self, lines: list[str], share: float) -> None:
        for line in lines:
            self.show("")
            print(line, file=sys.stderr)
        if self.is_seen and time.monotonic() - self.started > QUIET_SECONDS:
            self.show(f"[{'=' * round(share * BAR_WIDTH):{BAR_WIDTH}}] {share:.0%}")
