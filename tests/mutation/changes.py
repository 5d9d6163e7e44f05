"""Every change of one constant, sign or operator in a file."""

import ast
import copy
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

SWAPS: dict[type, list[type]] = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.Mod: [ast.FloorDiv],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.LtE: [ast.GtE],
    ast.GtE: [ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
}
NOT_MATHEMATICS = ("annotation", "returns", "decorator_list")


@dataclass(frozen=True)
class Change:
    """`name` stays the same when lines move. `path` leads from the module to the changed node."""

    name: str
    path: tuple[tuple[str, int | None], ...]
    replacement: ast.AST

    def applied_to(self, source: str) -> ast.Module:
        tree = ast.parse(source)
        node: Any = tree
        *way, (last, place) = self.path
        for field, index in way:
            node = getattr(node, field) if index is None else getattr(node, field)[index]
        if place is None:
            setattr(node, last, self.replacement)
        else:
            getattr(node, last)[place] = self.replacement
        return ast.fix_missing_locations(tree)


def changes(source: str, skip: Collection[str] = ()) -> list[Change]:
    """All of them, outside the functions, classes and constants that are named in `skip`."""
    found, seen = [], Counter[str]()
    for path, owner, parent, node in _nodes(ast.parse(source), (), "module", skip):
        for replacement in _replacements(node):
            name = f"{owner}: {ast.unparse(node)} → {ast.unparse(replacement)}"
            if isinstance(node, ast.Constant):
                name += f" in {ast.unparse(parent).splitlines()[0][:60]}"
            seen[name] += 1
            if seen[name] > 1:
                name += f" ({seen[name]})"
            found.append(Change(name, path, replacement))
    return found


def _nodes(parent: Any, path: Any, owner: str, skip: Collection[str]) -> Iterator[Any]:
    for field, value in ast.iter_fields(parent):
        if field in NOT_MATHEMATICS or (isinstance(parent, ast.ClassDef) and field == "keywords"):
            continue
        children = enumerate(value) if isinstance(value, list) else [(None, value)]
        for index, node in children:
            if not isinstance(node, ast.AST) or _is_input_check(node):
                continue
            name = _name(node, parent) or owner
            if name not in skip:
                yield (*path, (field, index)), name, parent, node
                yield from _nodes(node, (*path, (field, index)), name, skip)


def _is_input_check(node: ast.AST) -> bool:
    match node:
        case ast.Raise() | ast.Call(func=ast.Attribute(value=ast.Name(id="checks" | "memory"))):
            return True
    return False


def _name(node: ast.AST, parent: ast.AST) -> str | None:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    if isinstance(node, ast.Assign) and isinstance(parent, ast.Module):
        return ast.unparse(node.targets[0])
    return None


def _replacements(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(number) | float(number)):
            yield ast.Constant(number + 1)
        case ast.UnaryOp(op=ast.USub() | ast.Not()):
            yield node.operand
        case ast.BinOp() | ast.AugAssign() | ast.BoolOp():
            for operator in SWAPS.get(type(node.op), []):
                changed = copy.copy(node)
                changed.op = operator()
                yield changed
        case ast.Compare():
            for place, old in enumerate(node.ops):
                for operator in SWAPS.get(type(old), []):
                    operators = [*node.ops[:place], operator(), *node.ops[place + 1 :]]
                    yield ast.Compare(node.left, operators, node.comparators)
