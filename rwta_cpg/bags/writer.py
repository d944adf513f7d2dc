"""Write a rosbag2 folder: one MCAP file, and its metadata.yaml."""

import os
import re
from collections import Counter
from pathlib import Path

import yaml
from mcap.writer import Writer

from rwta_cpg.errors import InputError
from rwta_cpg.files import whole_file
from rwta_cpg.robot.urdf.packages import find_file

_RULE = "=" * 80
_FOREVER = {"sec": 9223372036, "nsec": 854775807}


class BagWriter:
    """After a crash, all up to the last `flush` can be read."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._name = folder, f"{folder.name}_0.mcap"
        try:
            folder.mkdir(parents=True)
            self._file = (folder / self._name).open("xb")
        except OSError as error:
            raise InputError(
                f"cannot record into {folder}: {error.strerror}; name a new folder"
            ) from error
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2")
        self._topics: dict[int, dict[str, str]] = {}
        self._schemas: dict[str, int] = {}
        self._counts: Counter[int] = Counter()
        self._first_ns = self._last_ns = 0
        self._write_metadata()

    def add_topic(self, name: str, type_name: str, latched: bool) -> int:
        if type_name not in self._schemas:
            text = definition(type_name).encode()
            self._schemas[type_name] = self._writer.register_schema(type_name, "ros2msg", text)
        offered = {"offered_qos_profiles": _qos(latched)}
        channel = self._writer.register_channel(name, "cdr", self._schemas[type_name], offered)
        named = {"name": name, "type": type_name, "serialization_format": "cdr"}
        self._topics[channel] = named | offered
        return channel

    def write(self, channel: int, time_ns: int, data: bytes) -> None:
        self._writer.add_message(channel, time_ns, data, time_ns)
        self._counts[channel] += 1
        self._first_ns = min(self._first_ns or time_ns, time_ns)
        self._last_ns = max(self._last_ns, time_ns)

    def flush(self) -> None:
        self._writer.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            self._writer.finish()
        self._write_metadata()

    def _write_metadata(self) -> None:
        def span() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._first_ns},
                "duration": {"nanoseconds": self._last_ns - self._first_ns},
                "message_count": self._counts.total(),
            }

        information = {
            "version": 5,  # the oldest with `files`, which every rosbag2 since Humble reads
            "storage_identifier": "mcap",
            **span(),
            "topics_with_message_count": [
                {"topic_metadata": topic, "message_count": self._counts[channel]}
                for channel, topic in self._topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._name],
            "files": [{"path": self._name, **span()}],
        }
        with whole_file(self._folder / "metadata.yaml") as draft:
            text = yaml.safe_dump({"rosbag2_bagfile_information": information}, sort_keys=False)
            draft.write_text(text, encoding="utf-8")


def definition(type_name: str) -> str:
    """A type's .msg file and those of the types inside it, less comments, as rosbag2 joins them."""
    names = [type_name.replace("/msg/", "/")]
    texts: list[str] = []
    for name in names:
        package, _, kind = name.partition("/")
        if (path := find_file(f"package://{package}/msg/{kind}.msg", None)) is None:
            raise InputError(f"there is no {kind}.msg in {package}; source the ROS 2 that has it")
        lines = (line.partition("#")[0].strip() for line in path.read_text("utf-8").splitlines())
        text = "".join(f"{line}\n" for line in lines if line)
        texts.append(f"{_RULE}\nMSG: {name}\n" * bool(texts) + text)
        for other, inner in re.findall(r"(?m)^(?:(\w+)/)?([A-Z]\w*)", text):
            names += {f"{other or package}/{inner}"} - set(names)
    return "".join(texts)


def _qos(latched: bool) -> str:
    """What a player is to offer. The numbers are rmw's: keep last, reliable, and the durability."""
    profile = {"history": 1, "depth": 10, "reliability": 1, "durability": 1 if latched else 2}
    profile |= {"liveliness": 1, "avoid_ros_namespace_conventions": False}
    spans = {key: dict(_FOREVER) for key in ("deadline", "lifespan", "liveliness_lease_duration")}
    return yaml.safe_dump([profile | spans])
