"""Read a rosbag2 folder or an MCAP file from its start, as far as it is whole."""

import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mcap import records
from mcap.stream_reader import StreamReader, breakup_chunk
from mcap_ros2.decoder import DecoderFactory

from rwta_cpg.errors import InputError

LARGEST_RECORD = 256_000_000
_MAGIC = b"\x89MCAP0\r\n"


class Entry(NamedTuple):
    topic: str
    logged_ns: int
    message: Any


class Bag:
    def __init__(self, path: Path) -> None:
        path = path.expanduser()
        path = path.parent if path.name == "metadata.yaml" else path
        found = path.glob("*.mcap") if path.is_dir() else [path]
        self.path, self._files = path, sorted(found, key=lambda file: (len(file.name), file.name))
        self.cut_short = False
        """Whether the last reading met the end, or damage, before the end was due."""
        if path.suffix == ".db3" or (not self._files and any(path.glob("*.db3"))):
            raise InputError(f"{path} is stored in SQLite; turn it to MCAP with ros2 bag convert")
        if not self._files:
            inside = ", ".join(sorted({file.parent.name for file in path.glob("*/*.mcap")}))
            raise InputError(
                f"{path} holds no .mcap file; name a bag's folder{inside and ': '}{inside}"
            )
        try:
            with self._files[0].open("rb") as stream:
                if stream.read(len(_MAGIC)) != _MAGIC:
                    raise InputError(f"{self._files[0]} is not an MCAP file; name a bag's folder")
        except OSError as error:
            raise InputError(
                f"cannot read {path} ({error.strerror}); name a bag's folder"
            ) from error

    def namespace(self, typed: str | None) -> str:
        """That of the cpg node whose topics it holds, with a slash at each end."""
        topics = {one.topic for one in self._records() if isinstance(one, records.Channel)}
        for ending in ("cpg/journal", "cpg/events"):
            found = sorted(t.removesuffix(ending) for t in topics if t.endswith(f"/{ending}"))
            wanted = [one for one in found if typed is None or one.strip("/") == typed.strip("/")]
            if len(wanted) == 1:
                return wanted[0]
            if len(wanted) > 1:
                break
        if found:
            raise InputError(f"{self.path} has cpg nodes in {', '.join(found)}; give --namespace")
        raise InputError(
            f"{self.path} has no cpg/events topic; record with record:=FOLDER, for 10 s or more"
        )

    def entries(self, wanted: Callable[[str], bool]) -> Iterator[Entry]:
        """The messages of the `wanted` topics, in the order in which they were written."""
        schemas: dict[int, records.Schema] = {}
        channels: dict[int, records.Channel] = {}
        decoders = DecoderFactory()
        for record in self._records():
            if isinstance(record, records.Header):
                schemas, channels, decoders = {}, {}, DecoderFactory()
            elif isinstance(record, records.Schema):
                schemas[record.id] = record
            elif isinstance(record, records.Channel) and wanted(record.topic):
                channels[record.id] = record
            elif isinstance(record, records.Message) and record.channel_id in channels:
                channel = channels[record.channel_id]
                try:
                    schema = schemas[channel.schema_id]
                    decode = decoders.decoder_for(channel.message_encoding, schema)
                    message = decode(record.data)  # type: ignore[misc]
                except Exception as error:  # the decoder has no error of its own for bad bytes
                    raise InputError(
                        f"a message on {channel.topic[:80]} in {self.path} is not ROS 2's CDR, "
                        "or lacks its definition; record it again"
                    ) from error
                yield Entry(channel.topic, record.log_time, message)

    def _records(self) -> Iterator[Any]:
        self.cut_short = False
        for file in self._files:
            try:
                with io.BufferedReader(io.FileIO(file)) as stream:
                    reader = StreamReader(
                        stream, emit_chunks=True, record_size_limit=LARGEST_RECORD
                    )
                    for record in reader.records:
                        if not isinstance(record, records.Chunk):
                            yield record
                        elif record.uncompressed_size > LARGEST_RECORD:
                            raise ValueError("too large a chunk")
                        else:
                            yield from breakup_chunk(record, validate_crc=True)
            except Exception:  # each decompressor, and each place of the cut, fails in its own way
                self.cut_short = True
