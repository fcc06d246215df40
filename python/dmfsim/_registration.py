"""What the simulator is told about the user's protocols, attacks and scores."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Callable, Iterable, Sequence
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._digest import digest_of
from ._native import InputError
from ._protocol import Array, Attack, Protocol, Score, as_json
from ._wrapper import Wrapper

Registration: TypeAlias = tuple[str, str, str, Callable[[str], object]]

OPTIONAL_METHODS = (
    "choose",
    "choose_replacement",
    "forget",
    "end_round",
    "attach",
    "receive",
    "inspect",
)
MOST_COORDINATES = 100_000


def name_of(kind: type[Protocol]) -> str:
    """`MyVivaldi` is `my-vivaldi` in tables."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|_", "-", kind.__name__.strip("_")).lower()


def label_of(protocol: Protocol) -> str | None:
    label = getattr(protocol, "label", None)
    return label if isinstance(label, str) else None


def _fields(kind: type[Protocol]) -> list[dataclasses.Field[Any]]:
    fields: tuple[dataclasses.Field[Any], ...] = (
        dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    )
    return [it for it in fields if it.init and it.name != "label"]


def fields_of(protocol: Protocol) -> dict[str, object]:
    return {it.name: getattr(protocol, it.name) for it in _fields(type(protocol))}


def parameters_of(protocol: Protocol) -> dict[str, object]:
    """The fields as plain values."""
    kind = type(protocol)
    if not dataclasses.is_dataclass(kind) and vars(protocol).keys() - {"label", "_built"}:
        raise InputError(
            f"{kind.__name__} has attributes that its runs would not see\n"
            "help: make it a dataclass, with them as fields"
        )
    values: dict[str, object] = json.loads(as_json(kind.__name__, fields_of(protocol)))
    return values


def _is_called(protocol: Protocol, name: str) -> bool:
    """A method that does nothing is not called, which saves time and leaves the choice alone."""
    method = getattr(type(protocol), name)
    if isinstance(protocol, Wrapper) and method is Wrapper.choose:
        return protocol._wrapped.chooses()
    return method is not getattr(Protocol, name)


def _methods(protocol: Protocol) -> SimpleNamespace:
    """What `Methods` in `protocol.rs` is read from."""
    protocol.validate()
    count, bits = protocol.coordinate_count(), protocol.coordinate_bits()
    if not 1 <= count <= MOST_COORDINATES:
        raise ValueError(f"coordinate_count must be from 1 to {MOST_COORDINATES}, not {count}")
    if bits not in (32, 64):
        raise ValueError(f"coordinate_bits must be 32 or 64, not {bits}")
    called = {
        name: getattr(protocol, name) if _is_called(protocol, name) else None
        for name in OPTIONAL_METHODS
    }
    return SimpleNamespace(
        coordinate_count=count,
        coordinate_bits=bits,
        wrapped=protocol._wrapped if isinstance(protocol, Wrapper) else None,
        parameters=[(it.name, "", it.metadata.get("range")) for it in _fields(type(protocol))],
        new_memory=SimpleNamespace,
        join=protocol.join,
        observe=protocol.observe,
        predict=protocol.predict,
        **dataclasses.asdict(protocol.needs()),
        **called,
    )


def _registration(example: Protocol) -> Registration:
    """The class of `example`, which also gives the fields that have no default."""
    kind, defaults = type(example), parameters_of(example)
    defaults |= {
        it.name: it.default for it in _fields(kind) if it.default is not dataclasses.MISSING
    }
    tuples = {name for name, value in fields_of(example).items() if isinstance(value, tuple)}

    def build(fields: str) -> object:
        values = {
            name: tuple(value) if name in tuples else value
            for name, value in json.loads(fields).items()
        }
        return _methods(kind(**values))

    return name_of(kind), digest_of(kind), as_json(kind.__name__, defaults), build


def _on_numbers(score: Score) -> Callable[[list[str], Array], float]:
    def call(names: list[str], numbers: Array) -> float:
        source, destination, true_ms, predicted_ms, measured = numbers.reshape(-1, 5).T
        named = np.array(names, dtype=object)
        pairs = {
            "source": named[source.astype(int)],
            "destination": named[destination.astype(int)],
            "true_ms": true_ms,
            "predicted_ms": predicted_ms,
            "measured": measured.astype(bool),
        }
        return float(score(pd.DataFrame(pairs)))

    return call


class OwnCode:
    """What `OwnCode` in `worker.rs` is read from."""

    def __init__(
        self, protocols: Iterable[Protocol], attacks: Sequence[Attack], scores: Sequence[Score]
    ) -> None:
        firsts: dict[type, Protocol] = {}
        for protocol in protocols:
            firsts.setdefault(type(protocol), protocol)
        self.examples = list(firsts.values())
        self.functions: list[Callable[..., object]] = [*attacks, *scores]
        for function in self.functions:
            if not (callable(function) and getattr(function, "__name__", "").isidentifier()):
                remedy = "give a function that was made with def, since a scenario uses its name"
                raise InputError(f"{function!r} cannot be an attack or a score\nhelp: {remedy}")
        self.classes = [_registration(it) for it in self.examples]
        self.attacks = [(it.__name__, digest_of(it), it) for it in attacks]
        self.scores = [
            (it.__name__, digest_of(it), getattr(it, "higher_is_better", False), _on_numbers(it))
            for it in scores
        ]

    def __bool__(self) -> bool:
        return bool(self.classes or self.functions)
