import os
from collections.abc import Callable, Sequence
from typing import Any, final, overload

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

def command(
    arguments: Sequence[str],
    classes: Sequence[tuple[str, str, str, Callable[[str], object]]],
    watch: Callable[[list[str], float], None],
) -> str: ...
def main(script: str, arguments: Sequence[str]) -> int: ...
def check_folder(folder: str | os.PathLike[str]) -> None: ...
