"""From YAML text to a tree that remembers its lines.

Scalars stay text, and the key that holds one decides its type. So `5e-3` is a number, `010` is
ten, and a robot may be called `no`, all of which PyYAML's own typing gets wrong.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from dagt_ros.core.errors import InputError

MAX_DEPTH = 32
MAX_VALUES = 3_000_000  # with every alias written out

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}
_PRINTED_MATRIX = re.compile(r"\bmatrix:\s*\[\[[][\s0-9.eE+-]*")  # by NumPy, which puts no commas
_UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")


@dataclass(slots=True, eq=False)
class Node:
    """A scalar's text, a list of nodes, or a mapping from keys to nodes."""

    data: Any
    line: int
    quoted: bool = False
    glued: bool = False  # it follows the comma before it with no space, as decimals would
    aliased: bool = False
    size: int = 1
    height: int = 0
    key_line: int = 0


def parse(text: str, path: Path, kind: str = "scenario", main_key: str = "robots") -> Node:
    """The file's one document, with aliases and merge keys applied.

    Messages call the file a `kind`, and ask for `main_key` if it is empty.
    """
    if odd := _UNPRINTABLE.search(text):
        raise InputError(
            f"{path}:{text.count(chr(10), 0, odd.start()) + 1}: found the control character "
            f"{odd.group()!r}; a {kind} is a YAML text file"
        )
    text = _PRINTED_MATRIX.sub(lambda found: re.sub(r"\](?=\s*\[)", "],", found[0]), text)
    builder = _Builder(path)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from error
    documents = [node for node in builder.documents if node.data != ""]
    if not documents:
        raise InputError(f"{path}:1: {main_key}: the file is empty; a {kind} needs `{main_key}`")
    if len(documents) > 1:
        raise builder.error(documents[1].line, f"a second YAML document; a file holds one {kind}")
    return documents[0]


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    source = "".join(text.split("\n")[line : line + 1])
    if re.match(r" *\t", source):
        cause += "; indent with spaces, not tabs"
    elif source.startswith("```"):
        cause += "; take out the Markdown fence"
    return InputError(f"{path}:{line + 1}: {cause}")


class _Builder:
    """Takes parser events one by one, so that a limit stops the reading as soon as it is passed."""

    def __init__(self, path: Path) -> None:
        self.documents: list[Node] = []
        self._path = path
        self._open: list[tuple[Any, list[Node]]] = []
        self._anchors: dict[str, Node] = {}
        self._count = 0
        self._scalar_end = -2

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._path}:{line}: {cause}")

    def take(self, event: Any) -> None:
        begins, ends = event.start_mark, event.end_mark
        line = begins.line + 1
        if getattr(event, "tag", None) not in _PLAIN_TAGS:
            raise self.error(line, f"the YAML tag {event.tag} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            glued, self._scalar_end = begins.index == self._scalar_end + 1, ends.index
            self._add(Node(event.value, line, bool(event.style), glued), event.anchor, 1, line)
        elif isinstance(event, yaml.CollectionStartEvent):
            self._open.append((event, []))
            self._check_depth(0, line)
        elif isinstance(event, yaml.CollectionEndEvent):
            start, items = self._open.pop()
            is_list = isinstance(start, yaml.SequenceStartEvent)
            node = Node(items if is_list else self._mapping(items), start.start_mark.line + 1)
            node.size += sum(item.size for item in items)
            node.height = 1 + max((item.height for item in items), default=0)
            self._add(node, start.anchor, 1, line)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self.error(line, f"the alias *{event.anchor} has no finished anchor above it")
            target = self._anchors[event.anchor]
            target.aliased = True
            self._check_depth(target.height, line)
            node = Node(target.data, line, target.quoted, size=target.size, height=target.height)
            self._add(node, None, node.size, line)

    def _check_depth(self, below: int, line: int) -> None:
        if len(self._open) + below > MAX_DEPTH:
            raise self.error(line, f"nesting is deeper than the limit of {MAX_DEPTH} levels")

    def _add(self, node: Node, anchor: str | None, count: int, line: int) -> None:
        self._count += count
        if self._count > MAX_VALUES:
            raise self.error(
                line, f"with aliases expanded, the file is over the limit of {MAX_VALUES:,} values"
            )
        if anchor is not None:
            self._anchors[anchor] = node
        (self._open[-1][1] if self._open else self.documents).append(node)

    def _mapping(self, items: list[Node]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        for key, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.data, str):
                raise self.error(key.line, "a key must be a word, not a list or a mapping")
            name = key.data.strip()
            if key.glued and key.data[:1].isdigit() and value.data == "" and own:
                # `{step: 0,005}` is the pair `step: 0` and then a key `005`.
                before, whole = list(own.items())[-1]
                raise self.error(
                    key.line, f"{before}: {whole.data},{name} has a decimal comma; write a point"
                )
            if name in own:
                raise self.error(
                    key.line, f"{name}: duplicate key; it is first on line {own[name].key_line}"
                )
            value.key_line = key.line
            own[name] = value
        merge = own.pop("<<", None)
        if merge is not None:
            for source in merge.data if isinstance(merge.data, list) else [merge]:
                if not isinstance(source.data, dict):
                    raise self.error(merge.line, "<<: only mappings can be merged")
                for name, value in source.data.items():
                    own.setdefault(name, value)
        return own
