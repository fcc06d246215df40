"""Protocols in Python, and what the simulator is told about them."""

from __future__ import annotations

import dataclasses
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._digest import digest_of
from ._native import InputError, Node, Sample

Array: TypeAlias = NDArray[np.float64]
Leg: TypeAlias = Literal["request", "reply"]
Registration: TypeAlias = tuple[str, str, str, Callable[[str], object]]

OPTIONAL_METHODS = ("choose", "forget", "end_round", "attach", "receive")
# Every protocol has these in a scenario, with a meaning of their own.
RESERVED_FIELDS = ("label",)
MOST_COORDINATES = 100_000


@dataclasses.dataclass(frozen=True)
class Needs:
    """How a protocol wants to probe. The default is one random neighbour at a time."""

    landmarks: int | None = None
    """Probe this many shared landmarks instead."""
    rounds: bool = False
    """Probe all neighbours at once, then get `end_round`."""
    raw_samples: bool = False
    """Skip the scenario's median filter."""


class Protocol(ABC):
    """A network coordinate protocol. Make it a dataclass, and its fields are its parameters.

    One instance serves all nodes, so keep a node's state in `node.coordinates` and `node.memory`,
    never in `self`. Draw only from `node.random`. A field's `metadata` may give `dmfsim.tune` a
    `"range"`, such as `"0.01..1"`.
    """

    @abstractmethod
    def coordinate_count(self) -> int:
        """How many numbers a node publishes."""

    def join(self, node: Node) -> None:
        """Sets up a node, whose coordinates start as zeros."""

    @abstractmethod
    def observe(self, node: Node, sample: Sample, peer: Array) -> None:
        """Learns from one measurement and the peer's coordinates."""

    @abstractmethod
    def predict(self, sources: Array, targets: Array) -> ArrayLike:
        """The round trips in milliseconds. Each row of the two arrays is one pair's coordinates."""

    def validate(self) -> None:
        """Raises an exception if a parameter is out of range."""

    def needs(self) -> Needs:
        """How the protocol wants to probe."""
        return Needs()

    def choose(self, node: Node, slots: list[tuple[int, bool]]) -> int | None:
        """Whom to probe next. Each slot is a peer, and whether that has been probed.

        Any other peer takes a slot that has not been, if there is one.
        """
        return None

    def forget(self, memory: Any, slot: int) -> None:
        """The neighbour in `slot` is gone, and the slot may be given to another."""

    def end_round(self, node: Node) -> None:
        """Every probe of a round has been answered or has timed out."""

    def attach(self, node: Node, to: int, leg: Leg) -> ArrayLike | None:
        """Numbers to add to a message that is about to leave. They count as traffic."""
        return None

    def receive(self, node: Node, sender: int, leg: Leg, attached: Array) -> None:
        """Takes in what `sender` attached to a message."""


def name_of(kind: type[Protocol]) -> str:
    """`MyVivaldi` is `my-vivaldi` in tables."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|_", "-", kind.__name__.strip("_")).lower()


def _fields(kind: type[Protocol]) -> list[dataclasses.Field[Any]]:
    return (
        [it for it in dataclasses.fields(kind) if it.init] if dataclasses.is_dataclass(kind) else []
    )


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"a {type(value).__name__} cannot be a parameter")


def _as_json(kind: type[Protocol], values: dict[str, object]) -> str:
    try:
        return json.dumps(values, default=_plain, allow_nan=False)
    except (TypeError, ValueError) as cause:
        remedy = "use finite numbers, text, booleans, None, or lists of these"
        raise InputError(f"in {kind.__name__}: {cause}\nhelp: {remedy}") from None


def parameters_of(protocol: Protocol) -> dict[str, object]:
    """As plain values."""
    kind = type(protocol)
    if not dataclasses.is_dataclass(kind) and vars(protocol):
        raise InputError(
            f"{kind.__name__} has attributes that its runs would not see\n"
            "help: make it a dataclass, with them as fields"
        )
    values: dict[str, object] = json.loads(
        _as_json(kind, {it.name: getattr(protocol, it.name) for it in _fields(kind)})
    )
    return values


def _methods(protocol: Protocol) -> SimpleNamespace:
    """What `Methods` in `protocol.rs` is read from."""
    protocol.validate()
    kind, count = type(protocol), protocol.coordinate_count()
    if not 1 <= count <= MOST_COORDINATES:
        raise ValueError(f"coordinate_count must be from 1 to {MOST_COORDINATES}, not {count}")
    written = {
        name: getattr(protocol, name)
        if getattr(kind, name) is not getattr(Protocol, name)
        else None
        for name in OPTIONAL_METHODS
    }
    return SimpleNamespace(
        coordinate_count=count,
        parameters=[(it.name, "", it.metadata.get("range")) for it in _fields(kind)],
        new_memory=SimpleNamespace,
        join=protocol.join,
        observe=protocol.observe,
        predict=protocol.predict,
        **dataclasses.asdict(protocol.needs()),
        **written,
    )


def registration(example: Protocol) -> Registration:
    """The class of `example`, which also gives the fields that have no default."""
    kind, defaults = type(example), parameters_of(example)
    for name in RESERVED_FIELDS:
        if name in defaults:
            raise InputError(f"{kind.__name__} cannot have a field `{name}`\nhelp: rename it")
    defaults |= {
        it.name: it.default for it in _fields(kind) if it.default is not dataclasses.MISSING
    }
    tuples = {it.name for it in _fields(kind) if isinstance(getattr(example, it.name), tuple)}

    def build(fields: str) -> object:
        values = {
            name: tuple(value) if name in tuples else value
            for name, value in json.loads(fields).items()
        }
        return _methods(kind(**values))

    return name_of(kind), digest_of(kind), _as_json(kind, defaults), build
