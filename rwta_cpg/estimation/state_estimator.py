"""All that the robot feels of the ground: its sensors, and the reflexes that they drive."""

import math
from collections import deque

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.estimation.contact_detector import Touch
from rwta_cpg.estimation.foot_forces import STALE_S, Limbs
from rwta_cpg.estimation.imu import Imu
from rwta_cpg.estimation.watchdog import Vigil
from rwta_cpg.planning import body_pose
from rwta_cpg.planning.gains import GAINS, Gains
from rwta_cpg.planning.planner import Planner
from rwta_cpg.planning.trajectory import Trajectory
from rwta_cpg.reflexes.reflexes import Reflexes
from rwta_cpg.robot.model import Robot

_RECENT_S = 0.055  # a reflex acts on no reading older than this
_KEPT_PLANS = 24
_UPSET_RAD = math.radians(50)  # a body that is tipped further has fallen, or its IMU is wrong


class Feeling:
    def __init__(self, robot: Robot, gains: Gains = GAINS) -> None:
        self._robot, self._gains = robot, gains
        self.imu, self.limbs, self.touch = Imu(robot), Limbs(robot), Touch(len(robot.legs))
        self.joints = Vigil(STALE_S)
        self.reflexes = Reflexes(robot, gains)
        self.swinging = False
        """Whether a foot is in mid-swing, so that no joint state or IMU reading should repeat."""
        self._no_loads = np.full((len(robot.legs), 2), math.nan)
        self._plans: deque[Trajectory] = deque(maxlen=_KEPT_PLANS)
        self._measured, self._tip = np.zeros((len(robot.legs), 3)), np.zeros((2, 2))

    def start_afresh(self) -> None:
        """For a new planner."""
        self.reflexes, self.swinging = Reflexes(self._robot, self._gains), False
        self._plans.clear()

    def commanded(self, trajectory: Trajectory) -> None:
        self._plans.appendleft(trajectory)

    def sense_joints(
        self,
        positions_rad: Floats,
        speeds_rad_s: Floats | None,
        torques_nm: Floats | None,
        stamp_s: float,
        now_s: float,
    ) -> bool:
        """Return whether the reading is believed. With no torques, the servos' errors give them."""
        if not self.joints.hear(positions_rad.tobytes(), now_s, self.swinging):
            return False
        state = np.empty((3, len(positions_rad)))
        state[0] = positions_rad
        known = speeds_rad_s is not None
        state[1] = speeds_rad_s if known else self.limbs.speeds_rad_s(positions_rad, stamp_s)
        if torques_nm is not None and any(torques_nm.tolist()):
            state[2] = torques_nm
        elif plan := next((p for p in self._plans if p.times_s[0] <= stamp_s), None):
            (wanted_rad, wanted_rad_s), robot = plan.at(stamp_s), self._robot
            state[2] = robot.stiffness_nm_rad * (wanted_rad - state[0])
            state[2] += robot.damping_nm_s_rad * (wanted_rad_s - state[1])
        else:
            state[2] = math.nan
        self.limbs.sense(state, stamp_s)
        return True

    def look(self, planner: Planner, now_s: float) -> tuple[bool, bool]:
        """Compare the readings with the plan. Return whether to plan at once, and whether soon."""
        bodies, feet = planner.rows_from(now_s)
        jointed = self.joints.age_s(now_s) <= _RECENT_S
        self.swinging = self.touch.update(
            now_s, feet, self.limbs.loads if jointed else self._no_loads
        )
        planned = roll, pitch = body_pose.tilt_rad(bodies)
        tilt = self.imu.tilt_rad if self.imu.vigil.age_s(now_s) <= _RECENT_S else None
        if tilt is not None and math.hypot(*tilt) < _UPSET_RAD:
            self._tip[:] = (tilt[0] - roll, tilt[1] - pitch), self.imu.rates_rad_s[:2]
        else:
            self._tip[:], tilt = math.nan, planned
        in_body = self.limbs.feet_in_body if jointed else planner.feet_in_body(now_s)
        self._measured = body_pose.levelled(in_body, bodies, *tilt)
        return self.reflexes.notice(now_s, feet, self.touch.table, self._measured)

    def react(self, planner: Planner, now_s: float, on: bool) -> None:
        """Let the reflexes change the plan by the last `look`; or, if not `on`, let them fade."""
        bodies, feet = planner.rows_from(now_s)
        if on:
            self.reflexes.react(now_s, bodies, feet, self.touch.table, self._measured, self._tip)
        else:
            self.reflexes.fade(now_s, bodies, feet)

    def report(self, now_s: float) -> dict[str, str]:
        """Each sensor's state, by its topic."""
        imu = self.imu.vigil.state(now_s)
        if imu == "ok" and self.imu.unknown_frame:
            imu = f'ok, but the URDF has no "{self.imu.unknown_frame[:60]}": taken as the body'
        names = (f"contacts/{leg.name}" for leg in self._robot.legs)
        contacts = dict(zip(names, self.touch.states(now_s), strict=True))
        return {"imu": imu, "joint_states": self.joints.state(now_s), **contacts}
