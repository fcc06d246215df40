"""From Python's arguments to the command line's, and its messages back."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from . import _native
from ._protocol import Protocol, name_of, parameters_of, registration

QUIET_SECONDS = 1.0
BAR_WIDTH = 30


def as_ron(value: object, is_bare: bool = False) -> str:
    """With `is_bare`, text is RON already, such as `L2` or `After("1h")`."""
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    if isinstance(value, Protocol):
        fields = (f"{name}: {as_ron(it)}" for name, it in parameters_of(value).items())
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


def flags(options: Mapping[str, object]) -> list[str]:
    """`rank_by="stress"` is `--rank-by=stress`. A mapping repeats its flag, as `--set` does."""
    arguments = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, Mapping):
            arguments += [f"{flag}={key}={as_ron(it, is_bare=True)}" for key, it in value.items()]
        elif isinstance(value, (list, tuple, range, np.ndarray)):
            arguments += [f"{flag}={it}" for it in value]
        elif value is True:
            arguments.append(flag)
        elif value is not None and value is not False:
            arguments.append(
                f"{flag}={os.fspath(value) if isinstance(value, os.PathLike) else value}"
            )
    return arguments


class _Watch:
    """Notes and warnings go to standard error, and so does a bar once a call takes a while."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.bar = ""
        self.is_seen = sys.stderr.isatty() or "ipykernel" in sys.modules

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


def execute(arguments: Sequence[str], protocols: Iterable[Protocol] = ()) -> str:
    """Returns what the command prints."""
    examples: dict[type, Protocol] = {}
    for protocol in protocols:
        examples.setdefault(type(protocol), protocol)
    watch = _Watch()
    try:
        return _native.command(arguments, [registration(it) for it in examples.values()], watch)
    finally:
        watch.show("")
