"""Compile now what a first start would, so that no robot waits for it."""

import argparse
import time
from importlib.util import find_spec
from itertools import product

from rwta_cpg.errors import InputError
from rwta_cpg.files import share_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "only what this robot needs; default: all, with the torque path and `simulate`"
    parser.add_argument("--robot", metavar="NAME_OR_FILE", help=about)
    parser.epilog = (
        "Run it on the robot's own computer, as the user who will start the robot, and again "
        "after an upgrade. NUMBA_CACHE_DIR says where the code is kept."
    )


def run(arguments: argparse.Namespace) -> int:
    from rwta_cpg.control.warm_up import compile_kernels
    from rwta_cpg.gaits.settings import DEFAULT_MODEL
    from rwta_cpg.jit.cache import cache_folder
    from rwta_cpg.neural.solver.processor import vector_instructions
    from rwta_cpg.robot.loading import load_robot

    if (folder := cache_folder()) is None:
        raise InputError("compiled code cannot be kept; set NUMBA_CACHE_DIR to a writable folder")
    start_s = time.monotonic()
    if arguments.robot is None:
        _compile_all()
    else:
        compile_kernels(load_robot(arguments.robot), DEFAULT_MODEL)
    spent_s = time.monotonic() - start_s
    print(f"Ready after {spent_s:.0f} s. The code is for {vector_instructions()}, and in {folder}.")
    return 0


def _compile_all() -> None:
    from rwta_cpg.analysis.batch import simulate_many
    from rwta_cpg.control.warm_up import compile_kernels
    from rwta_cpg.neural.models import model_names
    from rwta_cpg.neural.presets import preset
    from rwta_cpg.neural.simulation import simulate
    from rwta_cpg.robot.loading import load_robot
    from rwta_cpg.robot.servo import PRESETS

    files = sorted((share_dir() / "resource" / "robots").glob("*.yaml"))
    robots = [load_robot(file, servo) for file in files for servo in (None, "torque")]
    for robot, model in product(robots, model_names()):
        compile_kernels(robot, model)
    for single in (False, True):
        simulate_many([preset("ring")] * 64, 1.0, single_precision=single, workers=1)
    for neurons in (2, 64):
        simulate(preset("ring_large", neurons), 1.0, quick=True, warn=False)
    if find_spec("mujoco"):
        from rwta_cpg.sim.mujoco_world import MujocoWorld

        for servo in PRESETS:
            MujocoWorld(load_robot(files[0], servo), visual_meshes=False).advance(0.01)
