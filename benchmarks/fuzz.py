"""Fuzz one of our parsers, guided by coverage: `python benchmarks/fuzz.py PARSER [CPU_SECONDS]`.

It needs `pip install -c constraints.txt atheris`.
Anything but a result or an InputError is a failure, and so is an
input that takes over 10 s. The first input of each kind of failure is kept in out/fuzz/.
"""

import json
import os
import random
import re
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import atheris
from mcap.reader import make_reader
from mcap.writer import Writer

from rwta_cpg import Controller, beat_file
from rwta_cpg.bags import recording, report
from rwta_cpg.bags.reader import Bag
from rwta_cpg.control import input_log
from rwta_cpg.errors import InputError
from rwta_cpg.files import share_dir
from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.launching import params_file
from rwta_cpg.neural import network_file, presets
from rwta_cpg.robot.loading import load_robot

GUIDES = [
    *("rwta_cpg.yaml_file", "rwta_cpg.entrainment.beat_file", "rwta_cpg.neural.network_file"),
    *("rwta_cpg.gaits.gait", "rwta_cpg.robot.robot_file"),
    *("rwta_cpg.robot.urdf.parser", "rwta_cpg.robot.urdf.xml_file"),
    *("rwta_cpg.nodes.messages.cdr", "yaml.scanner", "yaml.parser", "yaml.constructor"),
    *("rwta_cpg.launching.params_file", "rwta_cpg.bags.recording", "rwta_cpg.control.input_log"),
]
LONGEST_S = 10
AWKWARD = [
    *b"0 -1 1e308 -1e308 1e-320 1e9 .nan .inf nan inf 9999999999999999999 0x10 1_0 1:30".split(),
    *b"null true off [] {} [[1]] {a:1} &a *a <<: !!set !!binary !!int !!float ? - '' L1".split(),
    *(b"", b"9" * 5000, b"\xff\xfe", "٣²".encode(), b"0 0 0", b"fixed", b"continuous", b"../x"),
]
Parser = tuple[Callable[[Path], object], str, list[bytes]]


def _read(pattern: str) -> list[bytes]:
    return [path.read_bytes() for path in share_dir().glob(pattern)]


def _networks(folder: Path) -> Parser:
    samples = re.findall(rb"```yaml\n(.*?)```", _read("docs/library.md")[0], re.DOTALL)
    for name in presets.PRESETS:
        network_file.save_network(presets.preset(name), folder / "sample.yaml")
        samples.append((folder / "sample.yaml").read_bytes())
    return network_file.load_network, "input.yaml", samples


def _robots(folder: Path) -> Parser:
    for urdf in share_dir().glob("resource/robots/*.urdf"):
        (folder / urdf.name).write_bytes(urdf.read_bytes())
    more = b"name: x\nxacro_args: {a: 1}\nbody_xyz_m: [0, 0, 0]\nbody_rpy_rad: [0, 0, 3.14]\n"
    samples = _read("resource/robots/*.yaml")
    return load_robot, "input.yaml", [*samples, samples[0] + more]


def _messages(folder: Path) -> Parser:
    from rclpy.serialization import serialize_message
    from sensor_msgs.msg import Imu, JointState

    from rwta_cpg.nodes.messages import cdr

    def read(path: Path) -> None:
        data = path.read_bytes()
        readers = (cdr.read_imu, cdr.JointStateReader().read, cdr.read_bool, cdr.read_clock_ns)
        readers[sum(data[:1]) % len(readers)](data[1:])

    joints = JointState(name=["a", "bc"], position=[1.0, 2.0], effort=[3.0, 4.0])
    messages = (Imu(), joints, Imu(), Imu())
    return read, "input", [bytes([k]) + serialize_message(one) for k, one in enumerate(messages)]


def _parameters(folder: Path) -> Parser:
    def read(path: Path) -> None:
        (copies := folder / "copies").mkdir(exist_ok=True)
        list(
            params_file.unmatched_keys(params_file.usable_params_file(str(path), copies), ["/cpg"])
        )

    return read, "input.yaml", [*_read("config/gait.yaml"), *_read("config/*/controllers.yaml")]


def _bags(folder: Path) -> Parser:
    """The sample is written with no compression and no checksum, so that changes get through."""

    def read(path: Path) -> None:
        bag = Bag(path)
        report.summary(recording.read_recording(bag, bag.namespace(None)))

    (stored,) = share_dir().glob("test/bags/format_1/*.mcap")
    with stored.open("rb") as source, (folder / "sample").open("wb") as sample:
        writer, channels = Writer(sample, use_chunking=False), {}
        writer.start()
        for k, (schema, channel, message) in enumerate(make_reader(source).iter_messages()):
            topic = channel.topic
            if re.search("clock|events|contacts|ring", topic) and (k % 41 == 0 or "cpg" in topic):
                if topic not in channels:
                    number = writer.register_schema(schema.name, schema.encoding, schema.data)
                    channels[topic] = writer.register_channel(topic, "cdr", number)
                writer.add_message(channels[topic], message.log_time, message.data, 0)
        writer.finish()
    return read, "input.mcap", [(folder / "sample").read_bytes()]


def _journals(folder: Path) -> Parser:
    def read(path: Path) -> None:
        list(input_log.replay([path.read_text(errors="replace")]))

    Controller("quadruped")  # compiles the kernels
    stored = Bag(share_dir() / "test/bags/format_1").entries("/cpg/journal".__eq__)
    first, *later = (json.loads(entry.message.data) for entry in stored)
    calls = [*first["calls"], *(call for page in later[:3] for call in page["calls"])]
    first["calls"] = [call for k, call in enumerate(calls) if k < 20 or call[0] == "stand_up"]
    first["calls"] += calls[-14:]
    return read, "input.json", [json.dumps(first).encode()]


BEATS = [
    b"0.5\n1\n1.5\n",
    b'Song 2\nn;"Time (ms)"\n1;0,5\n2;500,5\n',
    b"0:01.5\t0:02\tx\n2\t3\ty\n",
]
ENTITY = b'<!DOCTYPE r [<!ENTITY a "1"><!ENTITY b "&a;">]><robot><link name="&b;"/></robot>'
PARSERS: dict[str, Callable[[Path], Parser]] = {
    "network": _networks,
    "gait": lambda _: (gait_named, "input.yaml", _read("resource/gaits/*.yaml")),
    "robot": _robots,
    "urdf": lambda _: (load_robot, "input.urdf", [*_read("resource/robots/*.urdf"), ENTITY]),
    "beats": lambda _: (beat_file.read_beats, "input.csv", [*BEATS, b"time_s,neuron\n1,0\n2,0\n"]),
    "messages": _messages,
    "parameters": _parameters,
    "bag": _bags,
    "journal": _journals,
}


def _mutate(data: bytes, longest: int, seed: int) -> bytes:
    """Half the time, swap one word for another: most changes of a byte only break the syntax."""
    chance, words = random.Random(seed), re.split(rb'([\s,"\[\]{}]+)', data)
    if chance.random() < 0.5:
        return atheris.Mutate(data, longest)
    words[chance.randrange(0, len(words), 2)] = chance.choice(chance.choice([AWKWARD, words[::2]]))
    return b"".join(words)[:longest]


def _hung(*_: Any) -> None:
    raise TimeoutError(f"over {LONGEST_S} s")


def main(name: str, cpu_s: str = "600") -> None:
    folder = Path(tempfile.mkdtemp(prefix="rwta_cpg_fuzz_"))
    parse, file, samples = PARSERS[name](folder)
    for module in filter(None, map(sys.modules.get, GUIDES)):
        classes = [one for one in vars(module).values() if isinstance(one, type)]
        for function in [f for owner in (module, *classes) for f in vars(owner).values()]:
            if hasattr(function, "__code__") and function.__module__ == module.__name__:
                atheris.instrument_func(function)
    (corpus := folder / "corpus").mkdir()
    for k, sample in enumerate(samples):
        (corpus / str(k)).write_bytes(sample)
    failures, counts, end_s = set(), [0, 0], time.process_time() + float(cpu_s)
    signal.signal(signal.SIGPROF, _hung)

    def attempt(data: bytes) -> None:
        (folder / file).write_bytes(data)
        counts[0] += 1
        signal.setitimer(signal.ITIMER_PROF, LONGEST_S)
        try:
            parse(folder / file)
            counts[1] += 1
        except InputError:
            pass
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            if (kind := (type(error), where.filename, where.lineno)) not in failures:
                failures.add(kind)
                (kept := Path("out/fuzz")).mkdir(parents=True, exist_ok=True)
                (kept / f"{name}_{len(failures)}_{file}").write_bytes(data)
                print(traceback.format_exc(limit=-4), flush=True)
        signal.setitimer(signal.ITIMER_PROF, 0)
        if time.process_time() > end_s:
            print("{}: {} inputs, {} read, {} failures".format(name, *counts, len(failures)))
            sys.stdout.flush()
            os._exit(bool(failures))

    options = ["-seed=1", "-max_len=30000", "-verbosity=0", "-timeout=100000", str(corpus)]
    atheris.Setup([sys.argv[0], *options], attempt, custom_mutator=_mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
