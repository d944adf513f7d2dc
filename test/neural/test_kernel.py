import os
import re
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numba import njit

from rwta_cpg import Stimulus, simulate, stream_events
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.presets import PRESETS, preset
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.solver.memory_layout import Table, start_states, wiring
from rwta_cpg.neural.solver.processor import vector_instructions

# numba counts allocations only if told to before it starts, hence another process.
COUNT_ALLOCATIONS = """
import numpy as np
from numba import njit
from numba.core.runtime import rtsys
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.presets import preset

integrator = Integrator(preset("ring"))
state = integrator.start()
integrator.advance(state, 1)
(one_array := njit(lambda: np.empty(1)))()
for steps in (1, 20_000):
    before = rtsys.get_allocation_stats().alloc
    events = integrator.advance(state, steps)
    one_array()
    print(rtsys.get_allocation_stats().alloc - before, len(events))
"""


def test_the_kernel_does_not_allocate_in_its_loop():
    environment = {**os.environ, "NUMBA_NRT_STATS": "1"}
    output = subprocess.check_output([sys.executable, "-c", COUNT_ALLOCATIONS], env=environment)
    one_step, _, many_steps, events = map(int, output.split())
    assert events > 40
    assert many_steps == one_step == 1  # that array


def test_error_falls_at_least_with_the_fourth_power_of_the_step():
    def state_after_20_ms(step_ms):
        integrator = Integrator(preset("ring"), step_ms)
        state = integrator.start()
        integrator.advance(state, round(20 / step_ms))
        return state

    exact = state_after_20_ms(0.00125)
    coarse, fine = (np.abs(state_after_20_ms(step) - exact).max() for step in (0.02, 0.01))
    assert coarse / fine > 14


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_is_within_its_accuracy_over_300_ms_at_the_usual_step(name):
    network = replace(preset(name), noise_variance=0.0)
    run, tight = (simulate(network, 300, step_ms=step, warn=False) for step in (None, 0.0025))
    assert run.event_neurons.tolist() == tight.event_neurons.tolist()
    assert run.event_times_ms == pytest.approx(tight.event_times_ms, abs=0.02)


@pytest.mark.parametrize("current", [-100, 100])
def test_the_strongest_stimulus_leaves_the_usual_step_accurate(current):
    network = replace(preset("ring_large"), stimuli=(Stimulus(None, current, 20, 60),))
    run, tight = (simulate(network, 150, step_ms=step, warn=False) for step in (None, 0.0025))
    assert run.event_times_ms == pytest.approx(tight.event_times_ms, abs=0.02)


@pytest.mark.parametrize("name", ["ring_interneuron", "ring_rs"])
@pytest.mark.parametrize("neurons", [3, 8, 19])
def test_vectors_give_what_a_model_with_branches_gets_from_plain_floats(name, neurons):
    network = preset(name, neurons)
    cells, model = wiring(network), neuron_model(network.model)
    drive = np.random.default_rng(0).normal(0, 0.2, (2000, neurons))
    states = []
    for kind in (model, plain(model)):
        state = start_states(model, [cells], [0]).ravel()
        Table(kind, [cells], False).advance(state, 2000, 0.025, drive)
        states.append(state)
    assert states[0] == pytest.approx(states[1], abs=1e-4)


@cache
def plain(model):
    return replace(model, branchless=False)


def test_the_compiled_loop_is_vector_arithmetic_and_calls_no_maths_library():
    network = preset("ring")
    model, cells = neuron_model(network.model), wiring(network)
    table = Table(model, [cells], across=False)
    table._kernel = fresh = njit(error_model="numpy")(
        table._kernel.py_func
    )  # a cached one hides it
    table.advance(start_states(model, [cells], [0]).ravel(), 1, 0.05, None)
    (code,) = fresh.inspect_llvm().values()
    assert len(re.findall(rf"fmul [a-z ]*<{table.width} x double>", code)) > 200
    assert not re.search(r"call .*@(llvm\.)?(exp|pow|tanh)\b", code)


@pytest.mark.slow
@pytest.mark.thorough
def test_a_stream_is_the_runs_events_and_holds_no_more_memory_as_it_goes():
    network, options = preset("ring_large"), {"noise_variance": 0.1, "seed": 3}
    parts = list(stream_events(network, 5000, **options))
    assert len(parts) > 1
    whole = simulate(network, 5000, **options)
    assert np.concatenate([times for times, _ in parts]).tolist() == whole.event_times_ms.tolist()

    def peak_bytes(duration_ms):
        tracemalloc.start()
        count = sum(len(neurons) for _, neurons in stream_events(network, duration_ms))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert count == pytest.approx(duration_ms / 9.373, rel=0.01)
        return peak

    assert peak_bytes(600_000) < 1.2 * peak_bytes(60_000)


def test_a_second_process_loads_the_kernel_and_does_not_compile_it():
    command = [sys.executable, "-c", "import rwta_cpg as c; c.simulate(c.preset('ring'), 1)"]
    for _ in range(2):
        said = subprocess.check_output(command, env={**os.environ, "NUMBA_DEBUG_CACHE": "1"})
    assert b"data loaded" in said and b"saved" not in said


@pytest.mark.parametrize(
    ("name", "neurons"),
    [("ring_large", 5), ("ring_large", 100), ("ring", 5), ("ring_interneuron", 5), ("ring_rs", 5)],
)
def test_a_quick_run_has_every_event_within_its_tolerance(name, neurons):
    network = replace(preset(name, neurons), noise_variance=0.0)
    quick, tight = simulate(network, 290, quick=True), simulate(network, 290, step_ms=0.0025)
    assert quick.event_neurons.tolist() == tight.event_neurons.tolist()
    assert quick.event_times_ms == pytest.approx(tight.event_times_ms, abs=0.05)


def test_the_quick_methods_error_in_the_period_falls_with_the_square_of_its_step():
    def cycles_ms(**options):
        times_ms = simulate(preset("ring_large"), 300, **options).event_times_ms
        return times_ms[28] - times_ms[3]

    coarse, fine = (cycles_ms(quick=True, step_ms=step) - cycles_ms() for step in (0.08, 0.04))
    assert coarse / fine == pytest.approx(4, rel=0.15)


def test_a_quick_run_takes_stimuli_and_is_the_same_sampled_or_streamed():
    network = replace(preset("ring_large"), stimuli=(Stimulus(None, -100, 20, 60),))
    quick, sampled = (
        simulate(network, 150, quick=True, sample_ms=ms, warn=False) for ms in (None, 1)
    )
    streamed = np.concatenate([times for times, _ in stream_events(network, 150, quick=True)])
    assert quick.event_times_ms.tolist() == sampled.event_times_ms.tolist() == streamed.tolist()
    usual = simulate(network, 150, warn=False)
    assert quick.event_times_ms == pytest.approx(usual.event_times_ms, abs=0.1)


TARGETED = """
import rwta_cpg as cpg
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.solver.processor import vector_instructions

ring = cpg.preset("ring_large", 19)
last_ms = cpg.simulate(ring, 290).event_times_ms[-1]
print(vector_instructions(), Integrator(ring)._table.width, last_ms)
"""


@pytest.mark.slow
@pytest.mark.skipif(vector_instructions() not in ("AVX2", "AVX-512"), reason="needs AVX2")
@pytest.mark.parametrize(("processor", "named"), [("haswell", "AVX2"), ("nehalem", "SSE")])
def test_a_lesser_processor_gets_narrower_vectors_and_the_same_events(processor, named):
    environment = {**os.environ, "NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""}
    said = subprocess.check_output([sys.executable, "-c", TARGETED], env=environment, text=True)
    instructions, width, last_ms = said.split()
    assert (instructions, width) == (named, "4")
    here = simulate(preset("ring_large", 19), 290)
    assert float(last_ms) == pytest.approx(here.event_times_ms[-1], abs=1e-6)
