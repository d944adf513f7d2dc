"""The names of the frames that REP 105 and REP 120 put above a robot's own."""

from rwta_cpg.robot.model import Robot

ODOM, FOOTPRINT = "odom", "base_footprint"


def prefix_of(text: str) -> str:
    """`r1`, `r1/` and `/r1` all give `r1/`. One that ends in an underscore is left so."""
    name = text.strip().strip("/")
    return name if not name or name.endswith("_") else f"{name}/"


def footprint_frame(robot: Robot, wanted: str = FOOTPRINT) -> str:
    """The child of odom. A frame has one parent, so a name that the URDF uses cannot be that."""
    return robot.body_frame if wanted in robot.tree.links else wanted
