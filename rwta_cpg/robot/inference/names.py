"""Check the way that a robot faces against its legs' names. No choice is made from a name."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.robot.frames import frame, norm, rpy_of
from rwta_cpg.robot.leg import Leg

_FRONT = {"front", "fore", "fl", "fr", "lf", "rf"}
_REAR = {"rear", "back", "hind", "rl", "rr", "lr", "hl", "hr", "lh", "rh", "bl", "br", "lb", "rb"}


def misnamed_front(legs: Sequence[Leg], body: Floats) -> list[str]:
    """A note if the legs that are called front are not ahead. `legs` are in the frame `body`."""
    front, rear = ([leg for leg in legs if _words(leg) & end] for end in (_FRONT, _REAR))
    if len(front) < 2 or len(rear) < 2 or set(front) & set(rear):
        return []
    ahead, behind = (np.mean([leg.hip_m[:2] for leg in end], axis=0) for end in (front, rear))
    x, y = ahead - behind
    quarters = round(math.atan2(y, x) / (math.pi / 2))
    if not quarters or norm(ahead - behind) < 0.1 * front[0].length_m:
        return []
    turned = np.round(rpy_of(body @ frame(rpy=(0, 0, quarters * math.pi / 2))), 5) + 0.0
    where, how = ("rear", "tail-first") if abs(quarters) == 2 else ("side", "sideways")
    return [
        f"joint {front[0].joints[0].name} is named as a front leg's, but is at the {where}, so "
        f"the robot may walk {how}; to turn it, give body_rpy_rad: {turned.tolist()} "
        "in a robot file"
    ]


def _words(leg: Leg) -> set[str]:
    names = " ".join(f"{joint.name} {joint.child_link}" for joint in leg.joints)
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", names)}
