"""Run a network from its start state, and report its events."""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from rwta_cpg.arrays import Floats, Ints
from rwta_cpg.cli._network import add_network_arguments, named_network
from rwta_cpg.errors import InputError
from rwta_cpg.files import whole_file
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.simulation import Run, out_of_order, simulate, stream_events

_PLOT_SAMPLES = 10_000
_PLOT_VALUES = 10_000_000
_SHOWN_EVENTS = 6
_KEPT_EVENTS = 4096


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_network_arguments(parser)
    parser.add_argument("--duration-ms", type=float, default=300.0, metavar="T", help="default 300")
    parser.add_argument("--first", type=int, metavar="I", help="the neuron that starts; default 0")
    parser.add_argument(
        "--scatter-mv", type=float, default=0.0, metavar="V", help="spread of starting voltages"
    )
    parser.add_argument("--quick", action="store_true", help="faster, and within 0.05 ms in 300")
    parser.add_argument("--events", type=Path, metavar="OUT.csv", help="write time_ms,neuron")
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw voltages and events")


def run(arguments: argparse.Namespace) -> int:
    network = named_network(arguments)
    source = Path(arguments.network)
    for path in filter(None, (arguments.events, arguments.plot)):
        if source.is_file() and path.resolve() == source.resolve():
            raise InputError(f"{path} is the network file itself; name another file to write")
    if arguments.first is not None:
        network = replace(network, first=arguments.first)
    if arguments.noise is not None:
        network = replace(network, noise_variance=arguments.noise)
    duration_ms = arguments.duration_ms
    start = {"scatter_mv": arguments.scatter_mv, "seed": arguments.seed, "quick": arguments.quick}
    parts: Iterable[tuple[Floats, Ints]]
    if arguments.plot:
        from rwta_cpg.analysis.plots import plot_run, save  # matplotlib is slow to import

        samples = min(_PLOT_SAMPLES, _PLOT_VALUES // network.neurons)
        result = simulate(
            network, duration_ms, sample_ms=duration_ms / samples, warn=False, **start
        )
        parts = [(result.event_times_ms, result.event_neurons)]
    else:
        parts = stream_events(network, duration_ms, **start)
    summary = _summary(network, duration_ms, _written(parts, arguments.events))
    if arguments.plot:
        save(plot_run(result), arguments.plot)
    print(summary)
    return 0


def _written(
    parts: Iterable[tuple[Floats, Ints]], path: Path | None
) -> Iterator[tuple[Floats, Ints]]:
    if path is None:
        yield from parts
        return
    with whole_file(path) as draft, draft.open("w") as file:
        file.write("time_ms,neuron\n")
        for times_ms, neurons in parts:
            file.writelines(f"{t:.6f},{n}\n" for t, n in zip(times_ms, neurons, strict=True))
            yield times_ms, neurons


def _summary(network: Network, duration_ms: float, parts: Iterable[tuple[Floats, Ints]]) -> str:
    """It keeps only the first events and the last, so a run of any length fits in memory."""
    successors = network.successors()
    kept = _KEPT_EVENTS + network.neurons
    outputs = network.outputs
    times_ms, neurons = np.empty(0), np.empty(0, np.int64)
    count, faults, lines = 0, 0, []
    for more_ms, more in parts:
        faults += out_of_order(successors, neurons[-1] if count else network.first, more).sum()
        for time_ms, neuron in zip(more_ms[: max(_SHOWN_EVENTS - count, 0)], more, strict=False):
            output = f" ({outputs[neuron]})" if outputs and outputs[neuron] else ""
            lines.append(f"  neuron {neuron}{output} at {time_ms:.3f} ms")
        times_ms, neurons = np.append(times_ms, more_ms)[-kept:], np.append(neurons, more)[-kept:]
        count += len(more)
    end = Run(network, duration_ms, times_ms, neurons, np.empty(0), np.empty((0, network.neurons)))
    if faults:
        lines.append(f"Events out of the programmed order: {faults}")
    if end.silent:
        lines.append(end.why_silent)
    elif count > 1:
        lines.append(f"Interval between events at the end: {end.interval_ms:.4f} ms")
    return "\n".join([f"neurons: {network.neurons}, events in {duration_ms:g} ms: {count}", *lines])
