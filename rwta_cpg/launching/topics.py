"""The launch arguments that rename a topic."""

import re
from collections.abc import Mapping

from rwta_cpg.errors import InputError
from rwta_cpg.robot.model import Robot

_TOPICS = ("cmd_vel", "joint_states", "imu", "odom", "joint_trajectory", "joint_commands")
TOPIC_ARGUMENTS = {
    **{f"{name}_topic": ("", f"Our nodes use this in place of `{name}`.") for name in _TOPICS},
    "contacts_topic": ("", "Our nodes use this in place of the `contacts` of `contacts/<leg>`."),
}


def topic_remaps(given: Mapping[str, str], robot: Robot | None) -> dict[str, str]:
    remaps = {}
    for argument in TOPIC_ARGUMENTS:
        if not (topic := given[argument].strip()):
            continue
        if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", topic, re.ASCII):
            raise InputError(
                f'{argument} is "{topic[:60]}"; give a topic such as /sensors/imu, of letters, '
                "digits and underscores, with no digit first"
            )
        remaps[argument.removesuffix("_topic")] = topic
    if folder := remaps.get("contacts"):  # rcl has no wildcards
        if robot is None:
            raise InputError("contacts_topic needs the robot's legs; name its file as robot")
        remaps |= {f"contacts/{leg.name}": f"{folder}/{leg.name}" for leg in robot.legs}
    return remaps
