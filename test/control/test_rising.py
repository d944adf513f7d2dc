"""What keeps the robot from rising: a pose that cannot be, and a stop."""

import json
import math

import numpy as np
import pytest

from rwta_cpg import Controller, InputError, Readings
from rwta_cpg.control.input_log import LoggedController, replay
from support.bench import Bench, robot_named

ROBOT = robot_named("quadruped")
ON_ITS_SIDE = Readings(orientation_wxyz=(math.sqrt(0.5), math.sqrt(0.5), 0, 0))


@pytest.mark.parametrize("off_rad", [math.tau, -math.tau, 2 * math.tau, 50.0])
@pytest.mark.parametrize("joint", [0, 4, 11])
def test_a_joint_that_reads_a_whole_turn_off_is_refused_by_name(joint, off_rad):
    controller, pose_rad = Controller(ROBOT), ROBOT.stance_rad + off_rad * np.eye(12)[joint]
    with pytest.raises(InputError, match=f"{ROBOT.joint_names[joint]} reads .* whole turn"):
        controller.stand_up(pose_rad)
    assert controller.step(0.01, Readings(positions_rad=pose_rad)).positions_rad is None
    with pytest.raises(InputError, match=ROBOT.joint_names[joint]):
        controller.stand_up()
    assert controller.status.mode == "idle"


def test_a_resume_from_such_a_reading_leaves_the_stop_in_force():
    bench = Bench()
    bench.controller.stop()
    bench.run(1.0)
    bench.controller.sense(Readings(positions_rad=ROBOT.stance_rad + math.tau))
    with pytest.raises(InputError, match="whole turn"):
        bench.controller.resume()
    assert bench.controller.status.mode == "stopped"


def test_only_resume_releases_a_stop_even_on_its_side():
    controller = (bench := Bench(imu=True)).controller
    controller.stop()
    bench.run(1.0)
    now_s = controller._supervisor.now_s
    for tick in range(1, 30):
        controller.step(now_s + tick / 100, ON_ITS_SIDE)
    with pytest.raises(InputError, match="call resume first"):
        controller.get_up()
    assert controller.status.mode == "stopped"
    controller.resume()
    assert controller.status.mode == "fallen"
    controller.get_up()
    assert controller.status.mode == "getting_up"


def test_a_journal_with_calls_that_are_now_refused_still_replays():
    logged = LoggedController(Controller(ROBOT).settings)
    logged.stand_up(ROBOT.stance_rad)
    logged.step(0.01, ON_ITS_SIDE)
    logged.stop()
    page = json.loads(logged.turn_page())
    wound_rad = (ROBOT.stance_rad + math.tau).tolist()
    page["calls"] += [["get_up", None], ["start_from", wound_rad]]
    page["calls"] += [["step", tick / 10] for tick in range(1, 10)]
    (replayed,) = replay([json.dumps(page)])
    assert len(replayed.replayed) >= 3
