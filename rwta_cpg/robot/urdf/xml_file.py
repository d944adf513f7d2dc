"""Parse XML within stated limits, however its editor saved it."""

import re
import xml.etree.ElementTree as ET
from xml.parsers import expat

from rwta_cpg.errors import InputError

MOST_BYTES = 20_000_000
"""Of a file, and of its text with every entity written out."""
MOST_ELEMENTS = 200_000
DEEPEST = 100
_BUILT_IN = {"amp": 1, "apos": 1, "gt": 1, "lt": 1, "quot": 1}


def trimmed(text: str) -> str:
    """XML allows nothing before its declaration, but editors leave blank lines there."""
    return text.lstrip("\ufeff \t\r\n")


def parse_xml(text: str) -> ET.Element:
    """Without namespaces, as ROS reads it: old Gazebo tags use prefixes that they never declare."""
    if len(text) > MOST_BYTES:
        raise InputError(f"it is over {MOST_BYTES / 1e6:g} MB; check that it is the right file")
    if not (body := trimmed(text)):
        raise InputError("it is empty; give a URDF")
    builder, parser = _Builder(text.count("&")), expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.tree.data, builder.entity
    parser.specified_attributes = True  # a default in the DTD would be copied into every element
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        line = error.lineno + text[: len(text) - len(body)].count("\n")
        reason = expat.ErrorString(error.code)
        raise InputError(
            f"line {line} is not valid XML ({reason}); check that every tag and quote is closed"
        ) from error
    return builder.tree.close()


class _Builder:
    def __init__(self, references: int) -> None:
        self.tree = ET.TreeBuilder()
        self._references, self._sizes = references, dict(_BUILT_IN)
        self._depth = self._elements = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth, self._elements = self._depth + 1, self._elements + 1
        if self._depth > DEEPEST:
            raise InputError(f"<{tag[:60]}> is nested over {DEEPEST} deep; check the closing tags")
        if self._elements > MOST_ELEMENTS:
            raise InputError(f"it has over {MOST_ELEMENTS} elements; give one robot, with no world")
        self.tree.start(tag, attributes)

    def end(self, tag: str) -> None:
        self._depth -= 1
        self.tree.end(tag)

    def entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        """Refuse one that could grow past the limit, before any is written out."""
        used = re.findall(r"&([^#;&]+);", value or "")
        if value is None or is_parameter or not all(other in self._sizes for other in used):
            raise InputError(
                f'XML entity "{name[:60]}" refers to a file or to a later entity; write its text '
                "in its place, or use xacro"
            )
        size = len(value) + sum(self._sizes[other] for other in used)
        self._sizes[name] = max(size, self._sizes.get(name, 0))
        if size * self._references > MOST_BYTES:
            raise InputError(
                f'XML entity "{name[:60]}" could expand to over {MOST_BYTES / 1e6:g} MB; write its '
                "text in its place, or use xacro"
            )
