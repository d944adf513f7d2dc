"""Every kernel of the controller, compiled afresh with its indices and its types checked."""

import os
import subprocess
import sys

import pytest

pytest.importorskip("mujoco")

pytestmark = pytest.mark.slow

WALKS = """
import numpy as np
import pytest
from outing import FallError, Owner

from rwta_cpg import Controller, load_robot
from rwta_cpg.jit import bound
from rwta_cpg.planning.plan import BODY, FOOT, progress
from rwta_cpg.sim.mujoco_world import MujocoWorld
from rwta_cpg.sim.scatter import scatter_from
from rwta_cpg.sim.terrain import make_terrain

checked = bound(progress, then=(np.zeros(1, BODY), np.zeros(4, FOOT)))
with pytest.raises(IndexError):
    checked(np.zeros(0, BODY), np.zeros(4, FOOT))
with pytest.raises(TypeError, match="was bound for"):
    checked(np.zeros(1, FOOT), np.zeros(4, FOOT))

for name, servo, gait in [
    ("quadruped", None, "trot"), ("quadruped", None, "pronk"), ("quadruped", "hobby", None),
    ("quadruped", "torque", None), ("hexapod", "torque", None), ("hexapod", None, "free"),
]:
    robot = load_robot(name, servo)
    course = make_terrain("steps", robot, 1, 0.7, 1.5)
    world = MujocoWorld(robot, False, terrain=course, scatter=scatter_from(5))
    owner = Owner(world, controller := Controller(robot, gait))
    assert owner.stand_up()
    try:
        owner.run((0.4, 0.0, 0.0), 6.0)
        assert controller.status.by_torque == (servo == "torque")
        spikes_m = 0.03 * (np.random.default_rng(0).random((256, 256)) > 0.99)
        controller._loop.terrain.set_map(spikes_m, (-1, -0.2), 0.01)
        world.push((0.0, 0.4, 0.0))
        owner.run((-0.4, 0.1, 0.5), 3.0)
        controller.disable_leg(robot.leg_names[2])
        owner.standing = False
        owner.wait(3.0)
    except FallError:
        pass
    assert not controller.status.failed_plans
print("walked")
"""


def test_no_kernel_reads_out_of_bounds_or_is_given_another_type(tmp_path, pytestconfig):
    environment = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": str(pytestconfig.rootpath / "benchmarks"),
    }
    done = subprocess.run(
        [sys.executable, "-c", WALKS], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.stdout.strip() == "walked", done.stderr[-3000:]
