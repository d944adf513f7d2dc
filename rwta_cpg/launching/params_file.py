"""A ROS parameter file, however it was saved. rcl reads its values; this reads only its keys."""

import difflib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from rwta_cpg.errors import InputError
from rwta_cpg.yaml_file import parse_yaml, read_text

KEY = "ros__parameters"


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
    for key in _node_keys(read_text(path)) or ():
        parts = ({"**": r"(/\w+)*", "*": r"/\w+"}.get(p, "/" + re.escape(p)) for p in key)
        pattern = re.compile("".join(parts))
        near = difflib.get_close_matches(key[-1].lower(), last_names, n=1)
        if near and not any(map(pattern.fullmatch, nodes)):
            yield f'"{"/".join(key)}" in {path.name} matches no node; write "/**/{near[0]}"'


def _node_keys(content: str) -> list[list[str]] | None:
    """Each one's names, from the root down. None where rcl, which is laxer, must be the judge."""
    try:
        fields = parse_yaml(content)
    except InputError:
        return None
    return None if fields is None else list(_keys_below([], fields))


def _keys_below(names: list[str], fields: object) -> Iterator[list[str]]:
    for key, inner in fields.items() if isinstance(fields, dict) else ():
        if key != KEY:
            yield from _keys_below([*names, *filter(None, str(key).split("/"))], inner)
        elif names:
            yield names
