"""Measure how fast this machine runs the network, and whether it keeps real time for a robot."""

import argparse
import json

from rwta_cpg.errors import check_count

_VERDICTS = {
    "yes": "This machine keeps real time for it: 99 steps in 100 leave half of a tick for ROS.",
    "barely": "This machine barely keeps real time for it: some plans will be late. Close other "
    "programs, or give the node a core of its own.",
    "no": "This machine does not keep real time for it. Take a faster one; a fixed gait on "
    "position servos costs the least.",
}
_NO_WALK = "Its mode ended as {mode}, so that is not the cost of a walk; see `rwta-cpg trial`."
_RING = (
    "  {neurons:>5} neurons {ms:8.3f} ms, every event within {error_ms:.4f} ms; "
    "quick {quick_ms:7.3f} ms, within {quick_error_ms:.3f}"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "measure only the controller, for this robot; default: all, with the quadruped"
    parser.add_argument("--robot", metavar="NAME_OR_FILE", help=about)
    parser.add_argument("--gait", metavar="G", help="default: the robot's own")
    parser.add_argument("--servo", metavar="PRESET", help="in place of the robot file's")
    parser.add_argument("--repeats", type=int, default=7, metavar="N", help="the best counts")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    from rwta_cpg.analysis import speed
    from rwta_cpg.robot.loading import load_robot
    from rwta_cpg.sim import real_time

    repeats = check_count("--repeats", arguments.repeats, 1, 1000)
    figures = speed.measure(repeats) if arguments.robot is None else {}
    robot = load_robot(arguments.robot or "quadruped", arguments.servo)
    figures["processor"] = speed.processor()
    figures["controller"] = real_time.measure(robot, arguments.gait)
    print(json.dumps(figures) if arguments.json else summary(figures))
    return 0


def summary(figures: dict) -> str:
    network = _network(figures) if "rings" in figures else []
    return "\n".join([figures["processor"], "", *network, *_controller(figures["controller"])])


def _network(figures: dict) -> list[str]:
    text = ["The kernel loaded or compiled in {start_s:.1f} s.".format(**figures)]
    text += ["300 ms of ring_large, on one core:", *(_RING.format(**r) for r in figures["rings"])]
    text.append("Ten times the duration costs {ten_times_the_duration:.1f}×.".format(**figures))
    text += ["", "A batch of 1,000 rings of five, against one `simulate` each:"]
    for row in figures["batches"]:
        text.append(
            "  {precision} precision: {one_core:.1f}× on one core, and {all_cores:.2f}× that on "
            "{cores}; within {error_ms:.4f} ms".format(**row, cores=figures["cores"])
        )
    return [*text, ""]


def _controller(figures: dict) -> list[str]:
    lines = [
        "The controller at 100 Hz, for {robot} in the gait {gait}, by {by}:",
        "  {share_of_a_core:.1%} of a core; a step takes {mean_ms:.2f} ms, 99 in 100 under "
        "{percentile_99_ms:.2f} ms, and at most {longest_ms:.2f} ms",
    ]
    if not figures["physics"]:
        lines.append("  With no MuJoCo it walked on a stand, where the torque path is never taken.")
    lines.append(_VERDICTS[figures["real_time"]] if figures["mode"] == "walking" else _NO_WALK)
    return [line.format(**figures) for line in lines]
