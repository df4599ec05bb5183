"""The mutants of a source file, made with mutmut's operators and a few more.

mutmut's own runner passes over properties, decorated functions and constants, so only its operators are used.
"""

import ast
import hashlib
from dataclasses import dataclass
from pathlib import Path

import libcst as cst
import libcst.matchers as match
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

_SAME_AS_WRAPPING = ("string.lower", "string.upper")
_OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any", "minimum": "maximum", "maximum": "minimum"}
_MESSAGE = match.Call(match.Name("say") | match.Name("warn") | match.Name("progress"))
_LEFT_ALONE = match.OneOf(
    _MESSAGE,
    match.Expr(_MESSAGE),
    match.Annotation(),
    match.Assert(),
    match.Import(),
    match.ImportFrom(),
    match.Arg(keyword=match.Name("strict")),
    match.Decorator(match.Call(match.Name("dataclass"))),
)


@dataclass(frozen=True)
class Mutant:
    """One changed copy of a file."""

    key: str
    """It stays the same until the function, or the statement outside any function, is edited."""
    path: Path
    source: str
    lines: range
    """Those of the changed statement, in the original."""
    in_function: bool
    """False for what runs at import: constants, fields, defaults and decorators."""
    diff: str


def digest(*parts):
    """A short hash of the parts' text."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _without_one_element(node):
    """As when a cache key or an identity forgets something."""
    for place in range(len(node.elements) if len(node.elements) > 1 else 0):
        yield node.with_changes(elements=[*node.elements[:place], *node.elements[place + 1 :]])


def _without_call(node):
    if isinstance(node.value, cst.Call):
        yield cst.Pass()


def _opposite(node):
    if node.value in _OPPOSITES:
        yield node.with_changes(value=_OPPOSITES[node.value])


def _one_operand(node):
    if isinstance(node.operator, cst.And | cst.Or | cst.BitAnd | cst.BitOr):
        for operand in (node.left, node.right):
            yield operand.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])


_OPERATORS = [
    *((kind, operator) for kind, name, operator in mutation_operators if name not in _SAME_AS_WRAPPING),
    (cst.List | cst.Tuple | cst.Set | cst.Dict, _without_one_element),
    (cst.Expr, _without_call),
    (cst.Name, _opposite),
    (cst.BooleanOperation | cst.BinaryOperation, _one_operand),
]


def _changes(node):
    """Pairs of a node and its replacement. Annotations and the wording of errors and progress are left alone."""
    if isinstance(node, cst.Raise):
        yield node, cst.Pass()
        return
    if match.matches(node, _LEFT_ALONE):
        return
    for kind, operator in _OPERATORS:
        if isinstance(node, kind):
            yield from ((node, replacement) for replacement in operator(node))
    for child in node.children:
        yield from _changes(child)


def mutants_of(path):
    """Every mutant of a file that compiles, and differs from the file and from the others."""
    text = path.read_text()
    lines, tree = text.splitlines(keepends=True), ast.parse(text)
    wrapper = MetadataWrapper(cst.parse_module(text))
    positions = wrapper.resolve(PositionProvider)
    statements = [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]  # the outer ones first
    seen = {ast.dump(tree)}
    for node, replacement in _changes(wrapper.module):
        start, end = positions[node].start, positions[node].end
        code = wrapper.module.code_for_node(replacement)
        changed = lines[start.line - 1][: start.column] + code + lines[end.line - 1][end.column :]
        source = "".join([*lines[: start.line - 1], changed, *lines[end.line :]])
        try:
            compile(source, str(path), "exec")
        except SyntaxError:
            continue
        if (dump := ast.dump(ast.parse(source))) in seen:
            continue
        seen.add(dump)
        around = [each for each in statements if start.line in _lines_of(each)]
        functions = [each for each in around if isinstance(each, ast.FunctionDef)]
        owner = functions[0] if functions else around[-1]
        yield Mutant(
            key=digest(path.name, ast.unparse(owner), start.line - owner.lineno, changed),
            path=path,
            source=source,
            lines=_lines_of(around[-1]),
            in_function=bool(functions) and start.line >= owner.body[0].lineno,
            diff=_diff(lines[start.line - 1 : end.line], changed.splitlines(keepends=True)),
        )


def _lines_of(statement):
    first = min(each.lineno for each in [statement, *getattr(statement, "decorator_list", [])])
    return range(first, statement.end_lineno + 1)


def _diff(before, after):
    removed = [f"  - {line.strip()}" for line in before if line not in after]
    added = [f"  + {line.strip()}" for line in after if line not in before]
    return "\n".join(removed + added)
