"""Networks as YAML files. docs/library.md lists the keys."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import yaml

from rwta_cpg.errors import InputError, check_choice, check_count, check_number
from rwta_cpg.files import whole_file
from rwta_cpg.neural.models import model_names
from rwta_cpg.neural.network import MOST_NEURONS, Interneuron, Link, Network, check_sign
from rwta_cpg.neural.presets import PRESETS, Preset, robot_ring
from rwta_cpg.neural.stimulus import Stimulus
from rwta_cpg.neural.synapse import STRONGEST_CURRENT, SYNAPSE_RANGES, Synapse
from rwta_cpg.yaml_file import check_keys, check_list, naming, read_yaml

_KEYS = [
    *("preset", "model", "neurons", "outputs", "bias", "inhibition", "excitation", "links"),
    *("inhibitory_links", "interneuron", "first", "stimuli", "noise_variance"),
]
_MOST_STIMULI = 1000


def load_network(path: Path | str, *, neurons: int | None = None) -> Network:
    """The network in a file. `neurons` replaces the file's own number."""
    with naming(path):
        fields = read_yaml(path, "network")
        return network_from_fields(fields if neurons is None else {**fields, "neurons": neurons})


def network_from_fields(given: object) -> Network:
    fields = check_keys("", given, optional=_KEYS)
    return _network(fields if "preset" in fields else check_keys("", fields, ["neurons"], _KEYS))


def save_network(network: Network, path: Path | str) -> None:
    """Write a file from which `load_network` returns an equal network."""
    fields = {"format": 1, **network_fields(network)}
    text = yaml.safe_dump(fields, sort_keys=False, default_flow_style=None, width=200)
    with whole_file(Path(path).expanduser()) as draft:
        draft.write_text(text, encoding="utf-8")


def network_fields(network: Network) -> dict[str, Any]:
    """The keys of its file."""

    def once_if_equal(values: list[Any]) -> Any:
        return values[0] if all(value == values[0] for value in values) else values

    def links(excite: bool) -> list[dict[str, float]]:
        return [
            {"source": int(link.source), "target": int(link.target), **asdict(link.synapse)}
            for link in network.links
            if (link.synapse.g >= 0) == excite
        ]

    centre = network.interneuron
    optional = {
        "outputs": list(network.outputs),
        "inhibitory_links": links(excite=False),
        "interneuron": asdict(centre) if isinstance(centre, Interneuron) else centre,
        "stimuli": [
            {
                **{key: value for key, value in asdict(stimulus).items() if value is not None},
                "neuron": "all" if stimulus.neuron is None else int(stimulus.neuron),
            }
            for stimulus in network.stimuli
        ],
        "noise_variance": float(network.noise_variance),
    }
    return {
        "model": network.model,
        "neurons": network.neurons,
        "first": "none" if network.first is None else int(network.first),
        "bias": once_if_equal([float(bias) for bias in network.bias]),
        "inhibition": once_if_equal([asdict(synapse) for synapse in network.inhibition]),
        "links": links(excite=True),
        **{key: value for key, value in optional.items() if value},
    }


def _network(fields: dict[str, Any]) -> Network:
    base = _base(fields)
    count = check_count("neurons", _whole(fields.get("neurons", base.neurons)), 1, MOST_NEURONS)
    biases = [
        check_number(key, value, -STRONGEST_CURRENT, STRONGEST_CURRENT)
        for key, value in _each_neuron("bias", fields.get("bias", base.bias), count)
    ]
    given = fields.get("inhibition", {})
    if isinstance(given, list) and any(isinstance(item, list | dict) for item in given):
        inhibition = [
            _synapse(key, value, base.inhibition, excites=False)
            for key, value in _each_neuron("inhibition", given, count)
        ]
    else:
        inhibition = [_synapse("inhibition", given, base.inhibition, excites=False)] * count
    excitation = _synapse("excitation", fields.get("excitation", {}), base.excitation, excites=True)
    links = fields.get("links", "ring" if excitation.g and count > 1 else "none")
    if isinstance(links, str):
        is_ring = check_choice("links", links, ["ring", "none"]) == "ring"
        links = [[i, (i + 1) % count] for i in range(count)] if is_ring else []
    inhibitory = fields.get("inhibitory_links", [])
    outputs = check_list("outputs", fields["outputs"], count, count) if "outputs" in fields else []
    first = fields.get("first", base.first)
    return Network(
        base.model,
        tuple(biases),
        tuple(inhibition),
        (
            *_links("links", links, excitation, count, excites=True),
            *_links("inhibitory_links", inhibitory, base.inhibition, count, excites=False),
        ),
        _interneuron(fields.get("interneuron", base.interneuron), base),
        tuple(_output(f"outputs[{i}]", output) for i, output in enumerate(outputs)),
        None if str(first).lower() == "none" else _neuron("first", first, count),
        _stimuli(fields["stimuli"], count) if "stimuli" in fields else base.stimuli,
        fields.get("noise_variance", base.noise_variance),
    )


def _base(fields: dict[str, Any]) -> Preset:
    """The values for whatever the file leaves out."""
    model = check_choice("model", fields.get("model", "hodgkin_huxley"), model_names())
    if "preset" not in fields:
        values = robot_ring(model)
        return Preset(values.inhibition, values.excitation, values.bias, model=model)
    base = PRESETS[check_choice("preset", fields["preset"], PRESETS)]
    if "model" in fields and model != base.model:
        raise InputError(f"model is {model}, but the preset is for {base.model}; remove one key")
    return base


def _each_neuron(key: str, value: object, count: int) -> list[tuple[str, object]]:
    if not isinstance(value, list):
        return [(key, value)] * count
    if len(value) != count:
        raise InputError(
            f"{key} has {len(value)} items for {count} neurons; give one for all, or one a neuron"
        )
    return [(f"{key}[{i}]", item) for i, item in enumerate(value)]


def _whole(value: object) -> object:
    """4.0 and "4" as 4, and anything else as it is."""
    digits = str(value).removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 20 else value


def _neuron(key: str, value: object, count: int) -> int:
    value = _whole(value)
    if isinstance(value, int) and value >= count:
        raise InputError(
            f"{key} is {value}, but there is no such neuron; they count from 0 to {count - 1}, "
            "so lower it or raise neurons"
        )
    return check_count(key, value, 0, count - 1)


def _output(key: str, value: object) -> str | None:
    if isinstance(value, list | dict | bool):
        raise InputError(f"{key} is {str(value)[:60]}; give a name in quotes, or null for none")
    return None if value is None else str(value)


def _synapse(key: str, value: object, default: Synapse, *, excites: bool) -> Synapse:
    if isinstance(value, list):
        value = dict(zip(SYNAPSE_RANGES, check_list(key, value, 4, 4), strict=True))
    changes = check_keys(key, value, optional=SYNAPSE_RANGES)
    with naming(key):
        synapse = replace(default, **changes)
    return check_sign(key, synapse, excites=excites)


def _links(name: str, items: object, default: Synapse, count: int, *, excites: bool) -> list[Link]:
    links = []
    for index, item in enumerate(check_list(name, items, 0, MOST_NEURONS)):
        key = f"{name}[{index}]"
        if not isinstance(item, dict):
            item = dict(zip(("source", "target"), check_list(key, item, 2, 2), strict=True))
        fields = check_keys(key, item, ["source", "target"], SYNAPSE_RANGES)
        source, target = (
            _neuron(f"{key}.{end}", fields.pop(end), count) for end in ("source", "target")
        )
        if not default.g and "g" not in fields:
            raise InputError(f"{key} has no strength; give it, or its default synapse, a g")
        links.append(Link(source, target, _synapse(key, fields, default, excites=excites)))
    return links


def _interneuron(value: Any, base: Preset) -> Any:
    if value is None or isinstance(value, Interneuron):
        return value
    if isinstance(value, str):
        return (
            "graded" if check_choice("interneuron", value, ["graded", "none"]) == "graded" else None
        )
    fields = check_keys("interneuron", value, ["input", "output"], ["bias"])
    into = _synapse("interneuron.input", fields["input"], base.excitation, excites=True)
    out = _synapse("interneuron.output", fields["output"], base.inhibition, excites=False)
    with naming("interneuron"):
        return Interneuron(into, out, fields.get("bias", base.bias))


def _stimuli(items: object, count: int) -> tuple[Stimulus, ...]:
    stimuli = []
    for index, item in enumerate(check_list("stimuli", items, 0, _MOST_STIMULI)):
        key = f"stimuli[{index}]"
        fields = check_keys(
            key, item, ["neuron", "current"], ["start_ms", "duration_ms", "period_ms"]
        )
        target = fields.pop("neuron")
        neuron = None if str(target).lower() == "all" else _neuron(f"{key}.neuron", target, count)
        with naming(key):
            stimuli.append(Stimulus(neuron, **fields))
    return tuple(stimuli)
