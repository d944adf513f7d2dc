"""Print the table of docs/robots.md: `rwta-cpg trial` on other people's robots.

Its arguments are URDF or xacro files, and then options for each trial, such as --duration 5. With
no file it takes the robots of example-robot-data and pybullet.
"""

import contextlib
import io
import json
import sys
from importlib.metadata import distribution
from itertools import takewhile

from rwta_cpg.cli import main

ROBOTS = {
    ("example-robot-data", "cmeel.prefix/share/example-robot-data/robots"): [
        "solo_description/robots/solo.urdf",
        "solo_description/robots/solo12.urdf",
        "quadruped_description/urdf/quadruped.urdf",
        "go1_description/urdf/go1.urdf",
        "a1_description/urdf/a1.urdf",
        "go2_description/urdf/go2.urdf",
        "laikago_description/urdf/laikago.urdf",
        "anymal_b_simple_description/robots/anymal.urdf",
        "anymal_b_simple_description/robots/anymal-kinova.urdf",
        "anymal_c_simple_description/urdf/anymal.urdf",
        "b1_description/urdf/b1.urdf",
        "b1_description/urdf/b1-z1.urdf",
        "hyq_description/robots/hyq_no_sensors.urdf",
    ],
    ("pybullet", "pybullet_data"): [
        "mini_cheetah/mini_cheetah.urdf",
        "quadruped/spirit40.urdf",
        "a1/a1.urdf",
        "aliengo/aliengo.urdf",
        "laikago/laikago.urdf",
        "quadruped/vision60.urdf",
    ],
}
ROW = (
    "| {name} | {mass_kg:.1f} | {gait} | {commanded_speed_m_s:.3f} | {mean_speed_m_s:.3f} "
    "| {error:+.0%} | {heading_drift_deg:+.1f} | {fell} |"
)


def row(name: str, urdf: object, options: list[str]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        refused = main(["trial", "--json", "--robot", str(urdf), *options]) == 2
    if refused or (result := json.loads(output.getvalue()))["diverged"]:
        return f"| {name} " + "| " * 6 + f"| {'refused' if refused else 'diverged'} |"
    result["error"] = result["mean_speed_m_s"] / result["commanded_speed_m_s"] - 1
    return ROW.format(name=name, **result | {"fell": "yes" if result["fell"] else "no"})


if __name__ == "__main__":
    files = list(takewhile(lambda word: not word.startswith("-"), sys.argv[1:]))
    options = sys.argv[1 + len(files) :]
    print("| URDF | kg | gait | command, m/s | speed, m/s | error | drift, ° | fell |")
    print("| --- " * 8 + "|")
    for file in files:
        print(row(file, file, options), flush=True)
    for (package, folder), paths in () if files else ROBOTS.items():
        print(f"| **{package} {distribution(package).version}** " + "| " * 7 + "|")
        for path in paths:
            urdf = distribution(package).locate_file(f"{folder}/{path}")
            first, *_, last = path.removesuffix(".urdf").split("/")
            print(row(f"{first.removesuffix('_description')}/{last}", urdf, options), flush=True)
