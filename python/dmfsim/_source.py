"""Writes `again.py`, which holds the source of the user's code and runs a result folder again."""

from __future__ import annotations

import ast
import hashlib
import inspect
import itertools
import linecache
import os
import pickle
import sys
import textwrap
import types
from collections.abc import Callable, Iterator
from pathlib import Path

from ._digest import closure_of, is_the_users
from ._registration import OwnCode, fields_of

Definition = ast.ClassDef | ast.FunctionDef

HEAD = '''"""The code that these results were made with. Run it to make them again, in `again`."""

from __future__ import annotations

import pathlib
import pickle
import types

import dmfsim'''
TAIL = """if __name__ == "__main__":
    _here = pathlib.Path(__file__).parent
    _own = dict(protocols=[{protocols}], attacks=[{attacks}], scores=[{scores}])
    print(dmfsim.run(_here / "scenario.ron", out=_here / "again", **_own))
"""


def keep_source(own: OwnCode, folder: Path) -> None:
    script = _Script()
    codes: list[Callable[..., object]] = [*map(type, own.examples), *own.functions]
    for code in codes:
        script.home = code.__module__
        script.define(code.__name__, code)
    examples = [f"{type(it).__name__}(**{script.literal(fields_of(it))})" for it in own.examples]
    attacks, scores = (", ".join(it[0] for it in kind) for kind in (own.attacks, own.scores))
    tail = TAIL.format(protocols=", ".join(examples), attacks=attacks, scores=scores)
    if script.missing:
        lack = f"again.py lacks the source of {', '.join(script.missing)}; add it by hand"
        print(f"warning: {lack}", file=sys.stderr)
        tail = f"raise SystemExit({lack!r})\n{tail}"
    body = "\n\n\n".join([HEAD, *script.blocks, tail])
    path = folder / "again.py"
    if path.exists() and not _is_untouched(path):
        print(f"warning: {path} is not as dmfsim wrote it, so it is left alone", file=sys.stderr)
        names = (folder / f"again-{number}.py" for number in itertools.count(2))
        path = next(it for it in names if not it.exists() or _is_untouched(it))
    partial = folder / f".again.{os.getpid()}"
    partial.write_text(body + _seal(body), encoding="utf-8")
    partial.replace(path)


def _seal(body: str) -> str:
    """The last line, which shows that dmfsim wrote the rest."""
    return f"# sha256 {hashlib.sha256(body.encode()).hexdigest()}\n"


def _is_untouched(path: Path) -> bool:
    text = path.read_text(encoding="utf-8", errors="replace")
    body = text[: -len(_seal(""))]
    return text == body + _seal(body)


def _functions(code: object) -> list[types.FunctionType]:
    """The function itself, or the methods that are written in a class."""
    members = vars(code).values() if isinstance(code, type) else [code]
    plain = [inspect.unwrap(it) for it in members if callable(it)]
    functions = [it for it in plain if isinstance(it, types.FunctionType)]
    return [it for it in functions if linecache.getlines(it.__code__.co_filename)]


def _definition(code: type | types.FunctionType) -> tuple[Definition, str] | None:
    """`inspect` finds no class in a notebook, so this goes by the line of one of its methods."""
    places = [(it.__code__.co_filename, it.__code__.co_firstlineno) for it in _functions(code)]
    file = getattr(sys.modules.get(code.__module__), "__file__", None)
    for name, line in [*places, (file or "", None)]:
        lines = linecache.getlines(name)
        try:
            nodes = list(ast.walk(ast.parse("".join(lines))))
        except SyntaxError:
            continue
        for node in nodes:
            if isinstance(node, Definition) and node.name == code.__name__:
                first = min(it.lineno for it in (node, *node.decorator_list))
                if line is None or first <= line <= (node.end_lineno or line):
                    return node, textwrap.dedent("".join(lines[first - 1 : node.end_lineno]))
    return None


def _names(node: ast.AST, in_bodies: bool) -> Iterator[str]:
    """The names that are read. Without `in_bodies`, only those that are needed to define `node`."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
        yield node.id
    skipped = node.body if isinstance(node, ast.FunctionDef) and not in_bodies else []
    for child in ast.iter_child_nodes(node):
        if child not in skipped:
            yield from _names(child, in_bodies)


class _Script:
    """Python source that gives names their present values, each after those that it needs."""

    def __init__(self) -> None:
        self.home = ""
        self.blocks: list[str] = []
        self.missing: list[str] = []
        self.values: dict[str, object] = {"dmfsim": sys.modules["dmfsim"]}

    def define(self, name: str, value: object) -> None:
        if name in self.values:
            if self.values[name] is not value:
                self.missing.append(f"a second `{name}`")
            return
        self.values[name] = value
        owner = getattr(value, "__module__", None)
        is_code = isinstance(value, type) or inspect.isroutine(value)
        if isinstance(value, types.ModuleType):
            self.define_module(name, value)
        elif is_code and is_the_users(owner, self.home):
            self.define_code(name, value)
        elif is_code and getattr(sys.modules.get(owner or ""), name, None) is value:
            self.blocks.append(f"from {owner} import {name}")
        else:
            self.blocks.append(f"{name} = {self.literal(value)}")

    def define_module(self, name: str, module: types.ModuleType) -> None:
        if not is_the_users(module.__name__, self.home):
            self.blocks.append(f"import {module.__name__} as {name}")
            return
        members = [it for it in vars(module) if not it.startswith("__")]
        for member in members:
            self.define(member, vars(module)[member])
        fields = ", ".join(f"{it}={it}" for it in members)
        self.blocks.append(f"{name} = types.SimpleNamespace({fields})")

    def define_code(self, name: str, code: object) -> None:
        code = inspect.unwrap(code) if callable(code) else code
        found = _definition(code) if isinstance(code, (type, types.FunctionType)) else None
        if found is None:
            self.missing.append(f"`{name}`")
            return
        node, source = found
        scope = dict(getattr(sys.modules.get(code.__module__), "__dict__", {}))
        for function in _functions(code):
            scope |= function.__globals__
        # A local variable of a method may share its name with a global that is not needed.
        wanted = set(_names(node, in_bodies=False))
        for function in _functions(code):
            scope |= closure_of(function)
            wanted |= _free_names(function.__code__)
        scope |= {base.__name__: base for base in getattr(code, "__bases__", ())}
        scope = {it: scope[it] for it in wanted - {node.name} if it in scope}
        self.define_all(_names(node, in_bodies=False), scope)
        self.blocks.append(
            source.rstrip() + ("" if name == node.name else f"\n{name} = {node.name}")
        )
        self.define_all(_names(node, in_bodies=True), scope)

    def define_all(self, names: Iterator[str], scope: dict[str, object]) -> None:
        for name in names:
            if name in scope:
                self.define(name, scope[name])

    def literal(self, value: object) -> str:
        try:
            if repr(ast.literal_eval(repr(value))) == repr(value):
                return repr(value)
        except (ValueError, SyntaxError, TypeError):
            pass
        kind = type(value)
        if is_the_users(kind.__module__, self.home) and hasattr(value, "__dict__"):
            self.define(kind.__name__, kind)
        try:
            return f"pickle.loads({pickle.dumps(value, protocol=4)!r})"
        except Exception:
            self.missing.append(f"a {kind.__name__}")
            return "None"


def _free_names(code: types.CodeType) -> set[str]:
    inner = [_free_names(it) for it in code.co_consts if isinstance(it, types.CodeType)]
    return {*code.co_names, *code.co_freevars}.union(*inner)
