"""A launch plan as a description for `ros2 launch`, which another launch file can include."""

import atexit
import inspect
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import launch.actions as actions
from launch import Action, LaunchContext, LaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from rwta_cpg.launching.arguments import ARGUMENTS
from rwta_cpg.launching.plan import Plan, make_plan


def describe(**defaults: str) -> LaunchDescription:
    """With these in place of the usual defaults. The group keeps them from leaking out."""
    declarations = [
        actions.DeclareLaunchArgument(name, default_value=defaults.get(name, usual), description=of)
        for name, (usual, of) in ARGUMENTS.items()
    ]
    start = actions.OpaqueFunction(function=_start, args=[defaults])
    return LaunchDescription([actions.GroupAction([start, *declarations])])


def _start(context: LaunchContext, defaults: Mapping[str, str]) -> list[Action]:
    ambient, meant = context.launch_configurations, _meant_for_us(context)
    given = {name: ambient[name] for name in ARGUMENTS if name in ambient and name in meant}
    for one in ambient.get("global_params", ()):  # those of SetParameter
        if isinstance(one, tuple) and one[0] in ("use_sim_time", "robot"):
            given.setdefault(one[0], str(one[1]))
    pushed = ambient.get("ros_namespace", "").strip("/")
    own = given.get("namespace", "").rstrip("/")
    if pushed and not own.startswith("/"):  # Nav2's habit is to push it and to pass it too
        given["namespace"] = pushed if f"/{pushed}".endswith(f"/{own}") else f"{pushed}/{own}"
    given = {**defaults, **given}
    folder = tempfile.mkdtemp(prefix="rwta_cpg_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    plan = make_plan(given, Path(folder))
    notes = [
        f"{name} is the including file's own, so it is not used here; pass it in, if it is meant"
        for name, (usual, _) in ARGUMENTS.items()
        if name not in given and ambient.get(name, usual) != usual
    ]
    return [*(actions.LogInfo(msg=f"warning: {one}") for one in (*notes, *plan.notes)), *_run(plan)]


def _meant_for_us(context: LaunchContext) -> set[str]:
    """Those passed to this file, and those on the command line that no including file declares.

    launch keeps every file's arguments in one table, so only the call stack tells them apart.
    """
    visited = [frame.frame.f_locals.get("entity") for frame in inspect.stack(0)]
    includes = [one for one in visited if isinstance(one, actions.IncludeLaunchDescription)]
    if not includes:
        return set(ARGUMENTS)

    def passed(include: Any) -> set[str]:
        names = (normalize_to_list_of_substitutions(one[0]) for one in include.launch_arguments)
        return {perform_substitutions(context, name) for name in names}

    files = (one for one in visited if isinstance(one, LaunchDescription))
    declarations = (one for file in files for one in file.entities)
    declared = {one.name for one in declarations if isinstance(one, actions.DeclareLaunchArgument)}
    return passed(includes[0]) | (passed(includes[-1]) - declared)


def _run(plan: Plan) -> Iterator[Action]:
    files = [plan.params_file] if plan.params_file else []
    for name, process, owner in plan.all_processes():
        common = {
            "output": "screen",
            "additional_env": dict(process.environment),
            "on_exit": actions.Shutdown(reason=f"{name} ended") if process.essential else None,
        }
        if process.parameters is None:
            yield actions.ExecuteProcess(cmd=process.command, name=process.name, **common)
        else:
            yield Node(
                executable=process.command[0],
                arguments=process.command[1:],
                name=None if process.foreign else process.name,
                exec_name=name,
                namespace=owner.namespace,
                remappings=list(owner.remaps_for(process).items()),
                parameters=[*files, *filter(None, [dict(process.parameters)])],
                **common,
            )
