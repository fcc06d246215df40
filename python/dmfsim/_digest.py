"""A digest of a class's code, so that runs of an older version are not reused.

It is taken from the compiled code, since a notebook has no source file. It follows the functions,
classes and constants that the code names, as far as those are the user's and not a library's.
"""

from __future__ import annotations

import functools
import hashlib
import sys
import sysconfig
import types
from collections.abc import Iterator

import numpy as np

LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic)


def digest_of(kind: type) -> str:
    parts = _Walk(kind.__module__).parts(kind)
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _names(inner)


class _Walk:
    def __init__(self, home: str) -> None:
        self.package = home.partition(".")[0]
        # The values stay alive here, so that no id is used twice.
        self.seen: dict[int, object] = {}

    def is_the_users(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        if package in (self.package, "__main__"):
            return True
        file = getattr(sys.modules.get(module or ""), "__file__", None)
        return package != "dmfsim" and file is not None and not file.startswith(LIBRARIES)

    def parts(self, value: object) -> Iterator[str]:
        if isinstance(value, PLAIN):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, (set, frozenset)):
            yield from sorted(map(repr, value))
        elif isinstance(value, tuple) or id(value) not in self.seen:
            self.seen[id(value)] = value
            for member in self.members(value):
                yield from self.parts(member)

    def members(self, value: object) -> list[object]:
        if isinstance(value, (list, tuple)):
            return list(value)
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, types.CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, (types.ModuleType, type(Ellipsis))):
            return [getattr(value, "__name__", "")]
        if isinstance(value, types.FunctionType) and self.is_the_users(value.__module__):
            return self.of_function(value)
        if isinstance(value, type) and self.is_the_users(value.__module__):
            is_own = ("__post_init__", "__init__", "__call__")
            kept = [
                it
                for it in vars(value).items()
                if it[0] in is_own or not it[0].startswith(("__", "_abc"))
            ]
            return [*value.__bases__, *kept]
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        if self.is_the_users(type(value).__module__):
            return [type(value), getattr(value, "__dict__", None)]
        return [getattr(value, "__name__", type(value).__name__)]

    def of_function(self, function: types.FunctionType) -> list[object]:
        names = list(_names(function.__code__))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        modules = [
            it for it in used if isinstance(it, types.ModuleType) and self.is_the_users(it.__name__)
        ]
        used += [getattr(module, name, None) for module in modules for name in names]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, *used]
