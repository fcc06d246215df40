"""Vivaldi in NumPy, beside the built-in one. Usage: spring.py [DATA]."""

import sys
from dataclasses import dataclass

import numpy as np

import dmfsim


@dataclass
class Spring(dmfsim.Protocol):
    dimensions: int = 10
    rate: float = 0.25

    def coordinate_count(self) -> int:
        return self.dimensions + 2  # A position, a height and an error.

    def join(self, node: dmfsim.Node) -> None:
        node.coordinates[:] = [*0.01 * node.random.normal(self.dimensions), 0.01, 1.0]

    def observe(self, node: dmfsim.Node, sample: dmfsim.Sample, peer: dmfsim.Array) -> None:
        own, rtt = node.coordinates, sample.rtt_ms
        gap, heights = own[:-2] - peer[:-2], own[-2] + peer[-2]
        distance, weight = np.linalg.norm(gap) + heights, own[-1] / (own[-1] + peer[-1])
        own[-1] += 0.25 * weight * (abs(distance - rtt) / rtt - own[-1])
        stretch = self.rate * weight * (rtt - distance) / distance
        own[:-2] += stretch * gap
        own[-2] = max(own[-2] + stretch * heights, 0.01)

    def predict(self, sources: dmfsim.Array, targets: dmfsim.Array) -> dmfsim.Array:
        apart: dmfsim.Array = np.linalg.norm(sources[:, :-2] - targets[:, :-2], axis=1)
        return apart + sources[:, -2] + targets[:, -2]


if __name__ == "__main__":
    print(dmfsim.compare((sys.argv[1:] or ["internet:100"])[0], ["vivaldi", Spring()]))
