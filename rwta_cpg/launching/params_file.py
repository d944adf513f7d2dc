"""A ROS parameter file, however it was saved. rcl reads it for the nodes; this only looks in."""

import difflib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from rwta_cpg.errors import InputError
from rwta_cpg.yaml_file import parse_yaml, read_text

KEY = "ros__parameters"
Block = tuple[list[str], object]
"""A node's names, from the root down, and its parameters."""


def usable_params_file(text: str, folder: Path) -> Path:
    """The file itself, or a copy in `folder` as the plain UTF-8 that rcl needs."""
    path = Path(text).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"params_file {path} is not a file; config/gait.yaml is an example")
    content = read_text(path)
    if _node_keys(content) == []:
        raise InputError(
            f'{path}: no node has a "{KEY}" key, with two underscores; see config/gait.yaml'
        )
    if content.encode() != path.read_bytes():
        (folder := folder / "parameters").mkdir(exist_ok=True)
        (path := folder / path.name).write_text(content, encoding="utf-8")
    return path


def unmatched_keys(path: Path, nodes: Sequence[str]) -> Iterator[str]:
    """A warning for each key that seems meant for one of `nodes`, but matches none of them."""
    last_names = [node.rpartition("/")[2] for node in nodes]
    for key, _ in _node_keys(read_text(path)) or ():
        near = difflib.get_close_matches(key[-1].lower(), last_names, n=1)
        if near and not any(_matches(key, node) for node in nodes):
            yield f'"{"/".join(key)}" in {path.name} matches no node; write "/**/{near[0]}"'


def values_for(path: Path, node: str) -> dict[str, object]:
    """The parameters that it gives this node."""
    blocks = (one for key, one in _node_keys(read_text(path)) or () if _matches(key, node))
    return {name: value for one in blocks if isinstance(one, dict) for name, value in one.items()}


def texts_for(path: Path, node: str) -> dict[str, str]:
    return {name: value for name, value in values_for(path, node).items() if isinstance(value, str)}


def _matches(key: list[str], node: str) -> bool:
    parts = ({"**": r"(/\w+)*", "*": r"/\w+"}.get(p, "/" + re.escape(p)) for p in key)
    return re.fullmatch("".join(parts), node) is not None


def _node_keys(content: str) -> list[Block] | None:
    """None where rcl, which is laxer, must be the judge."""
    try:
        fields = parse_yaml(content)
    except InputError:
        return None
    return None if fields is None else list(_keys_below([], fields))


def _keys_below(names: list[str], fields: object) -> Iterator[Block]:
    for key, inner in fields.items() if isinstance(fields, dict) else ():
        if key != KEY:
            yield from _keys_below([*names, *filter(None, str(key).split("/"))], inner)
        elif names:
            yield names, inner
