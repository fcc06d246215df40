import os
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias, TypedDict, final, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

class Error(Exception):
    """A failure, with the command line's message."""

class InputError(Error):
    """Bad arguments or data, for which the command line exits with 2."""

@final
class Random:
    """A node's share of the run's seeded randomness."""

    @overload
    def uniform(self) -> float: ...
    @overload
    def uniform(self, size: int) -> NDArray[np.float64]:
        """From 0 up to, but not including, 1."""
    @overload
    def normal(self) -> float: ...
    @overload
    def normal(self, size: int) -> NDArray[np.float64]:
        """With mean 0 and variance 1."""
    def below(self, count: int) -> int:
        """A whole number from 0 to `count` - 1."""

@final
class Node:
    """All that one node knows. It is valid for one call, and changes to it after that are lost."""

    memory: Any
    """What it keeps to itself: at each fresh join, an empty namespace."""
    @property
    def coordinates(self) -> NDArray[np.float64]:
        """What it publishes. Change it in place, or assign as many numbers."""
    @coordinates.setter
    def coordinates(self, values: ArrayLike) -> None: ...
    @property
    def id(self) -> int: ...
    @property
    def now_s(self) -> float:
        """The simulated time."""
    @property
    def random(self) -> Random: ...
    @property
    def landmarks(self) -> list[int]:
        """The well-known landmarks, if the protocol asked for any."""
    @property
    def passive(self) -> bool:
        """Whether measurements come from other traffic."""
    @property
    def filtered(self) -> bool:
        """Whether samples have passed a median filter."""

@final
class Sample:
    """One measurement."""

    @property
    def peer(self) -> int: ...
    @property
    def slot(self) -> int:
        """The peer's place among this node's neighbours, until `forget` is called with it."""
    @property
    def rtt_ms(self) -> float: ...
    @property
    def reverse_rtt_ms(self) -> float:
        """From the peer to this node; the same as `rtt_ms` where only one is known."""
    def with_rtt(self, rtt_ms: float, reverse_rtt_ms: float | None = None) -> Sample:
        """The same sample with another delay, which holds for both directions unless told."""

@final
class Forgery:
    """A message that a liar is about to send, with all that the liar may know."""

    attached: NDArray[np.float64]
    """What an honest node would attach. You may change it."""
    @property
    def liar(self) -> int: ...
    @property
    def victim(self) -> int: ...
    @property
    def is_to_liar(self) -> bool:
        """Whether the receiver is a liar too."""
    @property
    def leg(self) -> Literal["request", "reply"]: ...
    @property
    def lying_for_s(self) -> float:
        """How long ago the liars began."""
    @property
    def strength(self) -> float:
        """The `strength` that the scenario gives the lie."""
    @property
    def rtt_ms(self) -> float:
        """The true round trip from the victim to the liar."""
    @property
    def coordinates(self) -> NDArray[np.float64]:
        """The liar's real coordinates."""
    @property
    def victim_coordinates(self) -> NDArray[np.float64]: ...
    @property
    def random(self) -> Random: ...

@final
class Builtin:
    def __init__(self, name: str, json: str) -> None: ...
    def coordinate_count(self) -> int: ...
    def coordinate_bits(self) -> int: ...
    def needs(self) -> tuple[int | None, bool, bool]: ...
    def chooses(self) -> bool: ...
    def join(self, node: Node) -> None: ...
    def observe(self, node: Node, sample: Sample, peer: ArrayLike) -> None: ...
    def predict(self, sources: ArrayLike, targets: ArrayLike) -> NDArray[np.float64]: ...
    def choose(self, node: Node, slots: list[tuple[int, bool]]) -> int | None: ...
    def end_round(self, node: Node) -> None: ...
    def attach(self, node: Node, to: int, leg: str) -> list[float]: ...
    def receive(self, node: Node, sender: int, leg: str, attached: ArrayLike) -> None: ...

_Watch: TypeAlias = Callable[[list[str], float], None]
_Data: TypeAlias = str | tuple[str, list[str] | None, list[list[str] | tuple[str, bytes]]]
_Keywords: TypeAlias = dict[str, list[str]]
_Simulated: TypeAlias = tuple[str, dict[str, bytes]]

class _Pairs(TypedDict):
    names: list[str]
    source: bytes
    destination: bytes
    rtt_ms: bytes

class _Predicted(TypedDict):
    pairs: _Pairs
    origin: bytes
    low_ms: bytes
    high_ms: bytes
    expected_error: float | None
    text: str

def verify(
    folder: str | os.PathLike[str], sample: int | None, own: object, watch: _Watch
) -> str: ...
def compare(
    data: Sequence[_Data], keywords: _Keywords, own: object, watch: _Watch
) -> _Simulated: ...
def run(scenario: str, keywords: _Keywords, own: object, watch: _Watch) -> _Simulated: ...
def tune(scenario: str, keywords: _Keywords, own: object, watch: _Watch) -> _Simulated: ...
def load(data: _Data, keywords: _Keywords, watch: _Watch) -> _Pairs: ...
def predict(data: _Data, keywords: _Keywords, watch: _Watch) -> _Predicted: ...
def table(csv: bytes) -> list[tuple[str, list[Any]]]: ...
def main(script: str, arguments: Sequence[str]) -> int: ...
def check_folder(folder: str | os.PathLike[str]) -> None: ...
