"""`ring_large` in Brian2's C++ standalone mode, in two forms.

As `usual`ly written, a neuron is a unit and synapses are summed variables. Brian2 holds those fixed
through each step, so that form is first-order whatever the method. With all equations in one unit,
the method's own order holds. That form pastes the total inhibition into every neuron's equation,
and leaves it to the C++ compiler to work it out once.
"""

import os
import subprocess
from pathlib import Path

import brian2 as b2
import numpy as np
from lsoda_peer import ring_slopes, values_of

from rwta_cpg.neural.network import Network
from rwta_cpg.neural.simulation import Run
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.synapse import Synapse

_VARIABLES = ("v", "m", "h", "n", "fi", "fe")
_NEURON = """
dv@/dt = ({input} - 120*m@*m@*m@*h@*(v@-50) - 36*n@*n@*n@*n@*(v@+77) - 0.3*(v@+54.387))/ms : 1
dm@/dt = (0.1*(v@+40)/(1-exp(-(v@+40)/10))*(1-m@) - 4*exp(-(v@+65)/18)*m@)/ms : 1
dh@/dt = (0.07*exp(-(v@+65)/20)*(1-h@) - h@/(1+exp(-(v@+35)/10)))/ms : 1
dn@/dt = (0.01*(v@+55)/(1-exp(-(v@+55)/10))*(1-n@) - 0.125*exp(-(v@+65)/80)*n@)/ms : 1
dfi@/dt = (v@-fi@)/({inhibition.tau_ms}*ms) : 1
dfe@/dt = (v@-fe@)/({excitation.tau_ms}*ms) : 1
"""


def build(
    ring: Network, form: str, method: str, step_ms: float, ms: float, folder: Path, copies: int = 1
) -> Run:
    """Compile into `folder`, run once, and return the events. One unit may run in `copies`.

    A `method` that ends in `_single` is in single precision. The processor is numba's.
    """
    b2.BrianLogger.log_level_error()  # a step that is too long blows up, and warns of it
    b2.device.reinit()
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    flags = [flag for flag in b2.prefs.codegen.cpp.extra_compile_args_gcc if "-march" not in flag]
    processor = os.environ.get("NUMBA_CPU_NAME", "native")
    b2.prefs.codegen.cpp.extra_compile_args_gcc = [*flags, f"-march={processor}"]
    b2.prefs.core.default_float_dtype = np.float32 if method.endswith("_single") else np.float64
    method = method.removesuffix("_single")
    b2.defaultclock.dt = step_ms * b2.ms
    start = dict(zip(_VARIABLES, Integrator(ring).start().reshape(6, -1), strict=True))
    parts, spikes = (
        _usual(ring, method, start) if form == "usual" else _one_unit(ring, method, start, copies)
    )
    b2.Network(*parts, spikes).run(ms * b2.ms, namespace={})
    b2.device.build(str(folder), with_output=False)
    times_ms = np.asarray(spikes.t / b2.ms) + step_ms / 2  # it stamps a spike with its step's start
    if form == "usual":
        neurons = np.asarray(spikes.i)
    else:
        # Its steps are long, so go back along the slope from the state that the step ended in.
        states = np.array([getattr(spikes, name)[:] for name in _names(ring)]).T.copy()
        neurons = np.argmax(states[:, : ring.neurons], axis=1)
        for k, (state, neuron) in enumerate(zip(states, neurons, strict=True)):
            slope = ring_slopes(state, 0.0, *values_of(ring))[neuron]
            times_ms[k] += step_ms / 2 - np.clip((state[neuron] + 40) / slope, 0, step_ms)
    fired = times_ms > 1  # the kick at the start is no event
    fired &= form == "usual" or np.asarray(spikes.i) == 0
    return Run(ring, ms, times_ms[fired], neurons[fired], np.empty(0), np.empty(0))


def loop_ms(folder: Path) -> float:
    """Run a built program again. Only its main loop is timed, by Brian2 itself."""
    subprocess.run(
        ["./main", "--results_dir", "results/"], cwd=folder, check=True, capture_output=True
    )
    return 1000 * float((folder / "results/last_run_info.txt").read_text().split()[0])


def _names(ring: Network) -> list[str]:
    return [f"{key}{i}x" for key in _VARIABLES for i in range(ring.neurons)]


def _flow(synapse: Synapse, name: str) -> str:
    return f"({synapse.g}/(1+exp({synapse.slope_per_mv}*({synapse.threshold_mv}-{name}))))"


def _equations(ring: Network, suffix: str, synaptic: str) -> str:
    synapses = {"inhibition": ring.inhibition[0], "excitation": ring.links[0].synapse}
    return _NEURON.format(input=f"{ring.bias[0]} + {synaptic}", **synapses).replace("@", suffix)


def _usual(ring: Network, method: str, start: dict) -> tuple[list, b2.SpikeMonitor]:
    equations = _equations(ring, "", "total - own + excited")
    equations += "total : 1 (linked)\nexcited : 1\n"
    equations += f"own = {_flow(ring.inhibition[0], 'fi')} : 1 (constant over dt)"
    up = {"threshold": "v > -40", "refractory": "v > -40"}
    cells = b2.NeuronGroup(ring.neurons, equations, method=method, name="cells", **up)
    cells.subexpression_updater.order = -2  # before it is summed
    pool = b2.NeuronGroup(1, "total : 1", name="pool")
    cells.total = b2.linked_var(pool, "total")
    inhibition = b2.Synapses(cells, pool, "total_post = own_pre : 1 (summed)", name="inhibition")
    inhibition.connect()
    excites = f"excited_post = {_flow(ring.links[0].synapse, 'fe_pre')} : 1 (summed)"
    excitation = b2.Synapses(cells, cells, excites, name="excitation")
    excitation.connect(j="(i + 1) % N_post")
    cells.set_states(start)
    return [cells, pool, inhibition, excitation], b2.SpikeMonitor(cells, name="spikes")


def _one_unit(ring: Network, method: str, start: dict, copies: int) -> tuple[list, b2.SpikeMonitor]:
    inhibition, names = ring.inhibition[0], [f"{i}x" for i in range(ring.neurons)]
    flows = [_flow(inhibition, f"fi{name}") for name in names]
    values = {key + name: start[key][i] for key in start for i, name in enumerate(names)}
    equations = f"total = {' + '.join(flows)} : 1\n"
    for i, name in enumerate(names):
        excited = _flow(ring.links[0].synapse, f"fe{names[i - 1]}")
        equations += _equations(ring, name, f"total - {flows[i]} + {excited}")
    up = " or ".join(f"v{name} > -40" for name in names)
    unit = b2.NeuronGroup(
        copies, equations, method=method, threshold=up, refractory=up, name="unit"
    )
    unit.set_states(values)
    return [unit], b2.SpikeMonitor(unit, _names(ring), name="spikes")
