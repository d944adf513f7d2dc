"""How far a message's stamp is believed."""

from rwta_cpg.control.timebase import Timebase
from rwta_cpg.nodes.runtime.complaints import Complaints


def believed_s(
    stamp_ns: int, topic: str, time: Timebase, complaints: Complaints, farthest_s: float = 0.25
) -> float:
    """On the controller's clock. A stamp that is zero, or on some other clock, stands for now."""
    stamp_s = time.time_s(stamp_ns)
    if abs(stamp_s - time.now_s) < farthest_s:
        return stamp_s
    if stamp_ns and time.started:
        reason = f"it is stamped {stamp_s - time.now_s:+.2f} s from now; check use_sim_time"
        complaints.clamped(topic, reason + ", and that the clocks agree")
    return time.now_s
