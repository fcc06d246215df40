"""A deterministic simulator of network latency prediction.

>>> results = dmfsim.compare("internet:200", protocols=["dmfsgd", "vivaldi"])
>>> results.summary[["protocol", "mae_ms"]]
"""

from ._api import compare, load, open, predict, run, tune, verify
from ._data import Data
from ._native import Error, Forgery, InputError, Node, Random, Sample
from ._protocol import Array, Needs, Protocol
from ._results import Plot, Prediction, Results
from ._wrapper import Builtin, Wrapper

__all__ = [
    "Array",
    "Builtin",
    "Data",
    "Error",
    "Forgery",
    "InputError",
    "Needs",
    "Node",
    "Plot",
    "Prediction",
    "Protocol",
    "Random",
    "Results",
    "Sample",
    "Wrapper",
    "compare",
    "load",
    "open",
    "predict",
    "run",
    "tune",
    "verify",
]
