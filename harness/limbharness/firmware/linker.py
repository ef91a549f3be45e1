"""Joins modules that are always loaded together, since each takes some of a board's heap."""

import ast
from functools import cache

from limbharness.firmware.compiler import module_names, module_source
from limbharness.firmware.names import shared_names, shorten

# It stays in the heap, and every other module takes the core's names from it.
CORE = "limbnode.wearable.loop"
_CORE_ROOTS = ("limbnode.node", "limbnode.wearable.echo", CORE)
# Each has its own copy of what else it imports, which leaves the heap with it.
_PASSING = tuple(f"limbnode.wearable.{name}" for name in ("start", "keeping", "calibrating"))
_PACKAGES = ("limbnode", "limbnode.wearable")


def _tree(module: str) -> ast.Module:
    return ast.parse(module_source(module))


def _origin(line: ast.AST) -> str | None:
    """The module of ours that this line imports names from."""
    if isinstance(line, ast.ImportFrom) and line.module not in _PACKAGES:
        return line.module if str(line.module).startswith("limbnode.") else None
    return None


def _parts(module: str, without: tuple[str, ...] = ()) -> list[str]:
    """What it imports at its top, each before whatever needs it, and then itself."""
    origins = [name for name in map(_origin, _tree(module).body) if name and name not in without]
    return list(
        dict.fromkeys([part for name in origins for part in _parts(name, without)] + [module])
    )


@cache
def _core() -> tuple[str, ...]:
    return tuple(dict.fromkeys(part for root in _CORE_ROOTS for part in _parts(root)))


def is_inside_core(module: str) -> bool:
    return module != CORE and module in _core()


@cache
def _shared() -> frozenset[str]:
    return shared_names(map(_tree, module_names("limbnode")))


def _defined(line: ast.stmt) -> list[str]:
    if isinstance(line, ast.FunctionDef | ast.ClassDef):
        return [line.name]
    return [ast.unparse(target) for target in line.targets] if isinstance(line, ast.Assign) else []


@cache
def linked_source(module: str) -> str:
    parts = [module]
    if module == CORE or module in _PASSING:
        parts = list(_core()) if module == CORE else _parts(module, _core())
    lines = [line for part in parts for line in _tree(part).body if _origin(line) not in parts]
    names = [name for line in lines for name in _defined(line)]
    if len(parts) > 1 and len(set(names)) < len(names):
        raise RuntimeError(f"Two of {', '.join(parts)} define the same name.")
    tree = ast.Module(lines, [])
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in _core():
            node.module = CORE
    return ast.unparse(shorten(tree, _shared()))
