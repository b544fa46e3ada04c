"""What a command line's `--ros-args` say of one node.

rclpy tells a node its parameters only once the node exists, but here they decide which nodes to
make. Values are kept as text, so a robot named `y` or `nan` keeps its name.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from dagt_ros.core.errors import InputError
from dagt_ros.scenario.names import check_namespace

_EVERY_NODE = "/**"
_REMAP, _PARAMETER, _FILE = ("-r", "--remap"), ("-p", "--param"), "--params-file"


class Section(NamedTuple):
    """Parameters for the nodes whose full names match `pattern`, and where they were given."""

    pattern: str
    values: Mapping[str, Any]
    source: str

    def matches(self, node: str) -> bool:
        """`*` stands for one part of a name, and `**` for any number of parts."""
        wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
        parts = self.pattern.strip("/").split("/")
        regex = "".join(wildcards.get(part, f"/{re.escape(part)}") for part in parts)
        return re.fullmatch(regex, node) is not None


@dataclass
class RosArguments:
    """The arguments, as a node with the default name `name` sees them.

    Attributes:
        name: The node's name, after any `__node` rule.
        namespace: What a `__ns` rule gives. The root is the empty text.
        sections: The parameters, in the order given.
        words: The arguments for rclpy. `__ns` is left out, since it would put every node of the
            process in one namespace.
    """

    name: str
    namespace: str = ""
    sections: list[Section] = field(default_factory=list)
    words: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, name: str, words: Sequence[str]) -> RosArguments:
        """Read a command line. What is malformed is left for rclpy to refuse."""
        parsed = cls(name)
        rules: dict[str, str] = {}
        for option in _options(words):
            flag, text = option[0], option[-1]
            left, assigns, right = text.partition(":=")
            node, _, key = left.rpartition(":")
            if flag in _REMAP and assigns and node in ("", name):
                rules.setdefault("__node" if key == "__name" else key, right)
                if key == "__ns":
                    continue
            elif flag in _PARAMETER and assigns:
                pattern = f"{_EVERY_NODE}/{node}" if node else _EVERY_NODE
                parsed.sections.append(Section(pattern, {key: _value(right)}, f"{flag} {left}"))
            elif flag == _FILE and len(option) > 1:
                parsed.sections += _read_file(Path(text))
            parsed.words += option
        parsed.name = rules.get("__node", name)
        if namespace := rules.get("__ns", "").strip("/"):
            try:
                check_namespace(namespace)
            except InputError as error:
                raise InputError(f"__ns: {error}") from error
            parsed.namespace = f"/{namespace}"
        return parsed

    @property
    def name_any_node(self) -> bool:
        """Whether any argument names a namespace or a node, and so may be for some robots only."""
        return bool(self.namespace) or any(s.pattern != _EVERY_NODE for s in self.sections)

    def parameters(self, *namespaces: str) -> dict[str, Any]:
        """The parameters of the node in any of these namespaces. The last value given counts."""
        return {
            key: value
            for section in self.sections
            if any(section.matches(f"{namespace}/{self.name}") for namespace in namespaces)
            for key, value in section.values.items()
        }


def _options(words: Sequence[str]) -> Iterator[Sequence[str]]:
    """Split the words into options: a ROS flag with its value, or any other word alone."""
    index, for_ros = 0, False
    while index < len(words):
        word = words[index]
        for_ros = word == "--ros-args" or (for_ros and word != "--")
        size = 2 if for_ros and word in (*_REMAP, *_PARAMETER, _FILE) else 1
        yield words[index : index + size]
        index += size


def _value(text: str) -> Any:
    try:
        value = yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError:
        return text
    return value if isinstance(value, str | list) else text


def _read_file(path: Path) -> list[Section]:
    try:
        return list(_sections(yaml.load(path.read_bytes(), yaml.BaseLoader), "", str(path)))
    except OSError as error:
        raise InputError(f"{path}: cannot read the parameters: {error.strerror}") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from error


def _sections(tree: Any, pattern: str, source: str) -> Iterator[Section]:
    """The keys above each `ros__parameters` spell a node's name."""
    for key, below in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(below, dict):
            yield Section(pattern, below, source)
        else:
            yield from _sections(below, f"{pattern}/{key.strip('/')}", source)
