"""Changing gait: which gait suits a speed, and at which neuron to enter its ring."""

from collections.abc import Sequence

from rwta_cpg.control.cyclic_timing import Cue, longest_swing_s
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings

_CHANGE_UP = 0.7  # shares of the slower gait's top speed
_CHANGE_DOWN = 0.5


def top_foot_speed_m_s(settings: Settings, gait: Gait) -> float:
    """The ground speed at which `gait` takes its longest stride, at the tempo of `settings`."""
    robot, slot_s = settings.robot, settings.slot_s
    swing_s = min(gait.swing_share * slot_s, longest_swing_s(robot, gait))
    return gait.stride_limit * robot.longest_stride_m / (len(gait.groups) * slot_s - swing_s)


def gait_for_speed(settings: Settings, gaits: Sequence[Gait], foot_speed_m_s: float) -> Gait:
    """The slowest of `gaits` with speed to spare. It takes more to spare to change down to one."""
    present = gaits.index(settings.gait) if settings.gait in gaits else 0
    for k, gait in enumerate(gaits[:-1]):
        share = _CHANGE_DOWN if k < present else _CHANGE_UP
        if foot_speed_m_s <= share * top_foot_speed_m_s(settings, gait):
            return gait
    return gaits[-1]


def entry_neuron(gait: Gait, recent: Sequence[Cue]) -> int:
    """The neuron of `gait` to stand in for the last event, so that strides change the least."""
    count = len(gait.groups)
    events_ago = {
        leg: len(recent) - 1 - k
        for k, cue in enumerate(recent)
        for leg in cue.gait.groups[cue.neuron]
    }

    def cost(entry: int) -> float:
        cycles = [
            events_ago.get(leg, count) + (neuron - entry - 1) % count + 1
            for neuron, group in enumerate(gait.groups)
            for leg in group
        ]
        # A leg that lands and lifts at once has no time to push.
        return sum((cycle - count) ** 2 + count**2 * (cycle < 2) for cycle in cycles)

    return min(range(count), key=cost)
