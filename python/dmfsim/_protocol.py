"""The interface of a protocol, and of an attack, that is written in Python."""

from __future__ import annotations

import dataclasses
import json
from abc import ABC, ABCMeta, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._native import Forgery, InputError, Node, Sample

Array: TypeAlias = NDArray[np.float64]
Leg: TypeAlias = Literal["request", "reply"]
Attack: TypeAlias = Callable[[Forgery], tuple[ArrayLike, float]]
"""Returns the coordinates that a liar claims, and the milliseconds by which it delays them."""

Score: TypeAlias = Callable[[pd.DataFrame], float]
"""Gets `source`, `destination`, `true_ms`, `predicted_ms` and `measured` for each scored pair.

Less is better, unless the function has the attribute `higher_is_better = True`.
"""


@dataclasses.dataclass(frozen=True)
class Needs:
    """How a protocol wants to probe. The default is one random neighbour at a time."""

    landmarks: int | None = None
    """Probe this many shared landmarks instead."""
    rounds: bool = False
    """Probe all neighbours at once, then get `end_round`."""
    raw_samples: bool = False
    """Skip the scenario's median filter."""


class _TakesLabel(ABCMeta):
    """A dataclass writes its own `__init__`, so only a metaclass can add a keyword to it."""

    def __call__(cls, *values: Any, label: str | None = None, **fields: Any) -> Any:
        protocol = super().__call__(*values, **fields)
        if label is not None:
            vars(protocol)["label"] = label
        return protocol


class Protocol(ABC, metaclass=_TakesLabel):
    """A network coordinate protocol. Make it a dataclass, and its fields are its parameters.

    Each run gets a fresh instance, which serves all nodes. Keep a node's state in
    `node.coordinates` and `node.memory`, never in `self`, and draw only from `node.random`. A
    field's `metadata` may give `dmfsim.tune` a `"range"`, such as `"0.01..1"`. The keyword `label`
    gives an instance its name in tables and plots.
    """

    @abstractmethod
    def coordinate_count(self) -> int:
        """How many numbers a node publishes."""

    def coordinate_bits(self) -> int:
        """32 or 64. With 32, what a node stores and sends is rounded, and counts as 4 bytes."""
        return 64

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

        Any other peer takes a slot that has not been, if there is one. `None` means the usual
        choice. To name the node itself, or one that does not exist, is an error.
        """
        return None

    def choose_replacement(
        self, node: Node, slots: list[tuple[int, bool]], offered: int
    ) -> tuple[int, int] | None:
        """Which slot to give up, and for whom, when `probing.rotate_every` allows a replacement.

        The peer is the random one that is `offered`, or one that the node has heard of. `None`
        means the usual choice.
        """
        return None

    def inspect(self, coordinates: Array, memory: Any) -> dict[str, float]:
        """Named values of one node, asked for at each checkpoint. Each name becomes a series."""
        return {}

    def forget(self, memory: Any, slot: int) -> None:
        """The neighbour in `slot` is gone, and the slot may be given to another."""

    def end_round(self, node: Node) -> None:
        """Every probe of a round has been answered or has timed out."""

    def attach(self, node: Node, to: int, leg: Leg) -> ArrayLike | None:
        """Numbers to add to a message that is about to leave. They count as traffic."""
        return None

    def receive(self, node: Node, sender: int, leg: Leg, attached: Array) -> None:
        """Takes in what `sender` attached to a message."""


def as_json(owner: str, parameters: Mapping[str, object]) -> str:
    def plain(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        raise TypeError(f"a {type(value).__name__} cannot be a parameter")

    try:
        return json.dumps(parameters, default=plain, allow_nan=False)
    except (TypeError, ValueError) as cause:
        remedy = "use finite numbers, text, booleans, None, or lists of these"
        raise InputError(f"in {owner}: {cause}\nhelp: {remedy}") from None
