"""The `cpg/ring` topic: all that a frequency controller must know of a ring, in one message."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus

from rwta_cpg.entrainment.tempo import TempoLimits
from rwta_cpg.errors import InputError, check_number
from rwta_cpg.neural.network import Network, Synapse, ring
from rwta_cpg.neural.rhythm import Coupling
from rwta_cpg.nodes.messages.conversions import key_values


@dataclass(frozen=True)
class RingDescription:
    network: Network
    time_scale: float
    limits: TempoLimits
    coupling: Coupling
    leader_neuron: int
    landing_lag_s: float = 0.0

    def message(self, name: str) -> DiagnosticStatus:
        network = self.network
        synapses = {"inhibition": network.inhibition[0], "excitation": network.links[0].synapse}
        values = {
            "model": network.model,
            "neurons": network.neurons,
            "bias": network.bias[0],
            "time_scale": self.time_scale,
            **{f"{kind}.{k}": v for kind, one in synapses.items() for k, v in asdict(one).items()},
            **asdict(self.limits),
            **asdict(self.coupling),
            "leader_neuron": self.leader_neuron,
            "landing_lag_s": self.landing_lag_s,
        }
        return DiagnosticStatus(name=name, values=key_values(values))

    @classmethod
    def read(cls, message: DiagnosticStatus) -> "RingDescription":
        values = {entry.key: _parsed(entry.value) for entry in message.values}

        def built(kind: Any, prefix: str = "") -> Any:
            return kind(*(values[prefix + field.name] for field in fields(kind)))

        try:
            for name in ("time_scale", *(field.name for field in fields(TempoLimits))):
                check_number(name, values[name], -1e3 if "bias" in name else 1e-6, 1e3)
            synapses = built(Synapse, "inhibition."), built(Synapse, "excitation.")
            return cls(
                ring(values["neurons"], *synapses, values["bias"], values["model"]),
                values["time_scale"],
                built(TempoLimits),
                built(Coupling),
                values["leader_neuron"],
                check_number("landing_lag_s", values["landing_lag_s"], -1e3, 1e3, "s"),
            )
        except KeyError as missing:
            raise InputError(f"cpg/ring lacks {missing}; run both nodes from one version") from None


def _parsed(text: str) -> Any:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text
