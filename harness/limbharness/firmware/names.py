"""Shortens the names that no other code can see. MicroPython keeps every name in the heap for good.

Arguments and private attributes become `_0`, `_1` and so on, afresh in each function and class, so
that they all share a few names.
"""

import ast
from collections.abc import Iterable, Iterator

_Function = ast.FunctionDef | ast.Lambda


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _on_self(node: ast.Attribute) -> bool:
    return isinstance(node.value, ast.Name) and node.value.id == "self"


def _members(definition: ast.ClassDef) -> Iterator[str]:
    yield from (line.name for line in definition.body if isinstance(line, ast.FunctionDef))
    yield from (node.attr for node in ast.walk(definition) if isinstance(node, ast.Attribute))


def shared_names(trees: Iterable[ast.Module]) -> frozenset[str]:
    """Those that are used from outside: as a keyword, in text, on another object, or by an heir."""
    names = {"self"}
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.keyword) and node.arg:
            names.add(node.arg)
        elif isinstance(node, ast.Constant) and str(node.value).startswith("_"):
            names.add(str(node.value))
        elif isinstance(node, ast.Attribute) and not _on_self(node) and _is_private(node.attr):
            names.add(node.attr)
        elif isinstance(node, ast.ClassDef):
            names.update(filter(_is_private, _members(node) if node.bases else ()))
            for line in node.body:
                if not isinstance(line, ast.FunctionDef):
                    names.update(n.id for n in ast.walk(line) if isinstance(n, ast.Name))
    return frozenset(names)


class _Shorten(ast.NodeTransformer):
    def __init__(self, shared: frozenset[str]) -> None:
        self.shared = shared
        self.arguments: dict[str, str] = {}
        self.taken = 0  # By the functions round this one.
        self.members: dict[str, str] = {}

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        outer = self.members
        own = dict.fromkeys(n for n in _members(node) if _is_private(n) and n not in self.shared)
        self.members = {name: f"_{index}" for index, name in enumerate(own)}
        for line in node.body:
            if isinstance(line, ast.FunctionDef):
                line.name = self.members.get(line.name, line.name)
        self.generic_visit(node)
        self.members = outer
        return node

    def _visit_function(self, node: _Function) -> ast.AST:
        outer, taken = self.arguments, self.taken
        node.args.defaults = [self.visit(default) for default in node.args.defaults]
        self.arguments = dict(outer)
        for argument in node.args.args:
            if argument.arg not in self.shared:
                self.arguments[argument.arg] = f"_{self.taken}"
                argument.arg = f"_{self.taken}"
                self.taken += 1
        if isinstance(node, ast.Lambda):
            node.body = self.visit(node.body)
        else:
            node.body = [self.visit(line) for line in node.body]
        self.arguments, self.taken = outer, taken
        return node

    visit_FunctionDef = visit_Lambda = _visit_function

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self.arguments.get(node.id, node.id)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if _on_self(node):
            node.attr = self.members.get(node.attr, node.attr)
        return self.generic_visit(node)


def shorten(tree: ast.Module, shared: frozenset[str]) -> ast.Module:
    shortened: ast.Module = _Shorten(shared).visit(tree)
    return shortened
