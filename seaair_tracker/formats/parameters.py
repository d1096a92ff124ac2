"""ROS 2 parameter files. A value takes the type of its setting, whatever YAML would make of it."""

import difflib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from seaair_tracker.errors import InputError
from seaair_tracker.formats.text import WrongFileError, reading, shown
from seaair_tracker.settings import Settings, declaration, declarations
from seaair_tracker.settings.declare import Value
from seaair_tracker.settings.outside import OPTIONS
from seaair_tracker.settings.stored import REMOVED, VERSION, VERSION_KEY, check_version, migrated

MAX_MEGABYTES = 1
MAX_ITEMS = 20_000
MAX_DEPTH = 16
INPUTS = "inputs"  # the folder, beside a run's params.yaml, with copies of the files that it names
_SECTION = "ros__parameters"
_EXPECTED = f"`key: value` lines, under `/**:` and `{_SECTION}:`"
OF_ROS = ("use_sim_time", "qos_overrides", "start_type_description_service")
_DECIMAL_COMMA = re.compile(r"(?![-+]?[1-9]\d{0,2},\d{3}$)[-+]?\d+,\d+([eE][-+]?\d+)?")


class _Entry(NamedTuple):
    node: str  # "" outside any ros__parameters section
    key: str
    value: yaml.Node
    line: int


def read_parameters(path: str | Path) -> dict[str, Value]:
    """The file's settings by dotted key, each checked and in its declared type.

    A named node's section overrides a wildcard's, and other packages' sections are passed over.
    A relative path is taken from the parameter file's folder, if the file that it names is there.
    A run's copy of a file is found beside it, wherever the run's folder has been moved.
    No scheme is imported: its `options.*` stay text, for `Settings.updated` to check.
    """
    with reading(path, "parameter file", MAX_MEGABYTES, _EXPECTED) as text:
        sections: dict[str, dict[str, _Entry]] = {}
        for entry in _entries(text):
            if entry.key == VERSION_KEY and _is_wildcard(entry.node):  # before any newer key
                check_version(_plain(entry.value, is_text=True))
            section = sections.setdefault(entry.node, {})
            if (first := section.setdefault(entry.key, entry)) is not entry:
                raise InputError(
                    f"{entry.key} is set twice, on lines {first.line} and {entry.line}"
                )
        ours = [node for node, keys in sections.items() if _is_ours(node, keys)]
        common: dict[str, Value] = {}
        named: dict[str, Value] = {}
        for node in ours or sections:
            values = common if _is_wildcard(node) else named
            for key, entry in sections[node].items():
                value = _value(entry, Path(path).expanduser().parent)
                if values.setdefault(key, value) != value:
                    raise InputError(
                        f"line {entry.line}: {key} has another value for another node, "
                        "but one run has one value"
                    )
        return migrated(common | named)


def write_parameters(settings: Settings, path: str | Path) -> None:
    """Write every setting for every node. Paths are made absolute, as ROS needs them."""
    write_values(settings.flat(), path)


def write_values(values: Mapping[str, Value], path: str | Path, comment: str = "") -> None:
    """Write these settings alone, by dotted key."""
    tree: dict[str, Any] = {VERSION_KEY: VERSION}
    for key, value in values.items():
        *parents, name = key.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        if names_a_file(key, value):
            value = str(Path(str(value)).expanduser().absolute())
        branch[name] = value
    lines = [f"# {line}" for line in comment.splitlines()] + [*_lines({"/**": {_SECTION: tree}})]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


def parse_assignment(text: str) -> tuple[str, str]:
    """Split `KEY=VALUE`, or ROS's `KEY:=VALUE`. `Settings.updated` gives the value its type."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"expected KEY=VALUE, not {shown(text)}")
    is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
    return key.removesuffix(":"), value[1:-1] if is_quoted else value


def _entries(text: str) -> Iterator[_Entry]:
    try:
        _check_size(text)
        documents = [top for top in yaml.compose_all(text, yaml.SafeLoader) if top.value]
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # the last two: a bad \U escape
        if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
            line = error.problem_mark.line + 1
            raise WrongFileError(f"line {line} is not valid YAML: {error.problem}") from None
        raise WrongFileError(str(error).splitlines()[0]) from None
    for top in documents:
        if not isinstance(top, yaml.MappingNode):
            raise WrongFileError("it has no keys")
        for names, value, line in _leaves(top, ()):
            split = names.index(_SECTION) if _SECTION in names else -1
            node, key = "/".join(names[: max(split, 0)]), ".".join(names[split + 1 :])
            if key.startswith("/"):
                raise InputError(f"line {line}: `{_SECTION}:` is missing under {shown(names[0])}")
            if key and key.partition(".")[0] not in OF_ROS:
                yield _Entry(node.strip("/"), key, value, line)


def _check_size(text: str) -> None:
    """Count the items that the file stands for, before any alias is expanded."""
    count, sizes = 0, dict[str | None, int]()
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = MAX_ITEMS  # an alias inside its own anchor never ends
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = count - start
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if count > MAX_ITEMS or len(opened) > MAX_DEPTH:
            raise InputError(f"it is past the limit of {MAX_ITEMS} items or {MAX_DEPTH} levels")


def _leaves(
    mapping: yaml.MappingNode, parents: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], yaml.Node, int]]:
    for key, value in mapping.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode) or key.value == "<<":
            raise InputError(f"line {line}: a key must be a plain name")
        names = (*parents, key.value.strip().lower())
        if isinstance(value, yaml.MappingNode):
            yield from _leaves(value, names)
        else:
            yield names, value, line


def _is_wildcard(node: str) -> bool:
    return not node or node.endswith("*")


def _is_ours(node: str, keys: dict[str, _Entry]) -> bool:
    """Whether it is a wildcard, or has a key that is one of ours or a misspelling of one."""
    if _is_wildcard(node):
        return True
    # Other packages' nodes have `options` too.
    own = [OPTIONS] * (node.rpartition("/")[2] == "controller")
    heads = {key.partition(".")[0] for key in (*declarations(), *own)}
    return any(difflib.get_close_matches(key.partition(".")[0], heads, 1, 0.8) for key in keys)


def _value(entry: _Entry, folder: Path) -> Value:
    key = entry.key
    try:
        if key.startswith(OPTIONS) or key in (VERSION_KEY, *REMOVED):
            plain = _plain(entry.value, is_text=True)
            value: Value = f"[{', '.join(plain)}]" if isinstance(plain, list) else str(plain or "")
        else:
            declared = declaration(key)
            value = declared.read(key, _plain(entry.value, isinstance(declared.default, str)))
    except InputError as error:
        raise InputError(f"line {entry.line}: {error}") from None
    return _located(key, Path(str(value)), folder) if names_a_file(key, value) else value


def _located(key: str, path: Path, folder: Path) -> str:
    copy = copy_of(key, path, folder)
    is_copy = path.parent.parts[-2:] == (INPUTS, key)
    for place in (copy, folder / path) if is_copy else (folder / path, copy):
        with suppress(OSError, RuntimeError, ValueError):
            return str(place.resolve(strict=True))
    return str(path)  # its reader looks in the working directory, and reports what is wrong


def copy_of(key: str, path: Path, folder: Path) -> Path:
    """Where a run's folder keeps the file that a setting names."""
    return folder / INPUTS / key / path.name


def _plain(node: yaml.Node, is_text: bool) -> object:
    """A scalar's text or a list of them, with any decimal commas made points."""
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(":null"):
            return None
        is_decimal = not is_text and _DECIMAL_COMMA.fullmatch(node.value)
        return node.value.replace(",", ".") if is_decimal else node.value
    if not all(isinstance(item, yaml.ScalarNode) for item in node.value):
        raise InputError("a list must be flat, as in [1.0, 2.0, 3.0]")
    items = [item.value for item in node.value]
    if any(";" in item for item in items):  # YAML has split [-2,5; 0; 1,7] at its commas
        return ".".join(items).split(";")
    return items


def names_a_file(key: str, value: object) -> bool:
    return key.endswith((".file", "_file", "array.codebook")) and bool(value)


def _lines(tree: dict[str, Any], indent: str = "") -> Iterator[str]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield f"{indent}{name}:"
            yield from _lines(value, indent + "  ")
        else:
            # ROS takes any unquoted text that looks like a number or a boolean for one.
            style = '"' if isinstance(value, str) or name == "names" else None
            listed = yaml.safe_dump(
                [value], default_style=style, default_flow_style=True, width=2**31 - 1
            )
            yield f"{indent}{name}: {listed.strip()[1:-1]}"
