"""The `rhythm` and `rhythm_signal` topics, as the cpg and the frequency controller read them."""

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64, Header

from rwta_cpg.errors import InputError, check_number
from rwta_cpg.neural.rhythm import is_beat
from rwta_cpg.nodes.messages.conversions import NS, to_ns

RHYTHM_QOS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches any publisher. A lost beat is not sent again, so it holds up none that follow."""
_FARTHEST_S = 10.0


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


def signal_mv(signal: Float64) -> float:
    return check_number("rhythm_signal", signal.data, -1000, 1000, "mV")
