"""The touchdown hold: a late foot holds the ring's next event, and early feet hasten it.

Feet that land on time do neither, which leaves the tempo to the bias and the beat. A touchdown is
heard some time after it happens, so on level ground the swings are shortened until it is heard
before a hold would begin.
"""

from rwta_cpg.arrays import Records
from rwta_cpg.jit import lean
from rwta_cpg.neural.live import LiveRing
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.stepping import touchdown

_LEAD_STEPS_S = (0.004, -0.0005)  # after a step that was held, and after one that was not
_LONGEST_LEAD_S = 0.05
_CALM = 0.2  # of the wariness
_NOTICE_S = 1.6 * SAMPLE_S  # beyond the ring's own: the next look may come late


class TouchdownHold:
    def __init__(self) -> None:
        self.lead_s = 0.0
        """How much to shorten a swing."""
        self.holds = self.timeouts = self.hastened = 0
        self.due_s: float | None = None
        """When the event that is being held would have come."""
        self.settled = True
        """Whether the next event waits for no foot."""

    def event(self, time_s: float, notice_s: float, wary: float) -> None:
        """The event has come, and the wait for the next begins."""
        held = self.due_s is not None and time_s > self.due_s + notice_s / 4
        self.holds += held
        self.timeouts += held and not self.settled
        if wary < _CALM and (self.settled or not held):
            change_s = _LEAD_STEPS_S[0 if held else 1]
            self.lead_s = min(max(self.lead_s + change_s, 0.0), _LONGEST_LEAD_S)
        self.due_s, self.settled = None, False

    def update(
        self, ring: LiveRing, now_s: float, feet: tuple[bool, bool, float], longest_hold_s: float
    ) -> bool:
        """`feet` are `needed_feet`. Return whether the ring's forecast has changed."""
        (lifted, landed, early_s), revision = feet, ring.revision
        if not lifted and self.due_s is None:
            return False
        if landed:
            self.settled = True
            if self.due_s is not None:
                ring.release()
            elif early_s > 0:
                self.hastened += ring.hasten(early_s)
        elif self.due_s is None and (coming := ring.forecast(now_s, 1)):
            due_s = coming[0].time_s
            if due_s - now_s < ring.notice_s + _NOTICE_S and ring.hold(longest_hold_s):
                self.due_s = due_s
        return ring.revision != revision


@lean
def needed_feet(
    steps: Records, legs: Records, mask: int, event_index: int
) -> tuple[bool, bool, float]:
    """Of the legs in `mask` that this event lifted, and that can be felt: whether there are any,
    whether all have landed, and how early the last did.
    """
    lifted, landed, early_s = False, True, 0.0
    for i in range(len(steps)):
        step = steps[i]
        if mask >> i & 1 and legs[i].contact.known and step.event_index == event_index:
            early_s = min(early_s, step.early_s) if lifted else step.early_s
            lifted, landed = True, landed and touchdown.landed(step)
    return lifted, landed, early_s
