"""The topics of the rhythm, as the cpg and the frequency controller read them."""

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64, Float64MultiArray, Header

from rwta_cpg.errors import InputError, check_number
from rwta_cpg.neural.rhythm import is_beat
from rwta_cpg.nodes.messages.conversions import NS, to_ns

RHYTHM_QOS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches any publisher. A lost beat is not sent again, so it holds up none that follow."""
_FARTHEST_S = 10.0
_MOST_FORESEEN = 256


def beat_ns(beat: Header, now_ns: int, leader_neuron: int) -> int | None:
    """The beat's time, or None for another ring's event that is not `leader_neuron`'s."""
    if not is_beat(beat.frame_id, leader_neuron):
        return None
    at_ns = to_ns(beat.stamp) or now_ns
    if abs(at_ns - now_ns) > _FARTHEST_S * NS:
        raise InputError(
            f"a beat is stamped {(at_ns - now_ns) / NS:+.1f} s from now; "
            "stamp it on this node's clock (check use_sim_time), or leave the stamp zero"
        )
    return at_ns


def foreseen_s(ahead: Float64MultiArray) -> list[float]:
    times_s = ahead.data[:_MOST_FORESEEN]
    return sorted(check_number("a beat's time", at_s, -1e12, 1e12, "s") for at_s in times_s)


def signal_mv(signal: Float64) -> float:
    return check_number("rhythm_signal", signal.data, -1000, 1000, "mV")
