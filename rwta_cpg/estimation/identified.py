"""What the controller has found out about its robot and its floor, as `Status` gives it."""

from typing import NamedTuple

from rwta_cpg.estimation.robot_state import RobotState


class Identified(NamedTuple):
    """Each is the robot file's, until the robot has shown another."""

    mass_kg: float
    strength: float
    """The torque that the motors give, over the one that they are told to give."""
    latency_s: float
    """From a command to the servos' acting on it, and back."""
    rotors_kg_m2: tuple[float, ...]
    damping_nm_s_rad: tuple[float, ...]
    friction_nm: tuple[float, ...]
    """These three have a value a joint."""
    grips: tuple[float, ...]
    """Each foot's friction on the floor, or the least that it has. Empty off the torque path."""
    sinkage_m: float
    """How far a foot sinks as it lands, and comes back."""


def identified_in(state: RobotState) -> Identified:
    """The estimator keeps masses and losses as the motors feel them, which weak ones overstate."""
    estimate, links = state.estimate[0], state.joints["link"]
    observer = estimate["observer"]
    strength = 1 / float(observer["identification"]["heft"])
    rotors, damping, friction = (
        tuple((strength * links[name]).tolist())
        for name in ("rotor_kg_m2", "damping_nm_s_rad", "friction_nm")
    )
    latency_s = observer["identification"]["latency_s"] if state.observed else state.servo_lag_s
    return Identified(
        strength * float(estimate["mass_kg"]),
        strength,
        float(latency_s),
        rotors,
        damping,
        friction,
        tuple(state.legs["foot"]["friction"].tolist()) if state.observed else (),
        max(float(observer["sinkage_m"]), 0.0),
    )
