"""Start the controller and a simulator. `rwta_cpg.launching.plan` says what that takes."""

import atexit
import shutil
import sys
import tempfile
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

try:
    from rwta_cpg.launching.plan import ARGUMENTS, make_plan
except ModuleNotFoundError as error:
    raise RuntimeError(
        f"{sys.executable} has no module {error.name}; install it for that Python (see the README)"
    ) from None


def _start(context: LaunchContext) -> list[Action]:
    folder = tempfile.mkdtemp(prefix="rwta_cpg_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    plan = make_plan(
        {name: context.launch_configurations[name] for name in ARGUMENTS}, Path(folder)
    )
    files = [plan.params_file] if plan.params_file else []
    actions = [LogInfo(msg=f"warning: {note}") for note in plan.notes]
    for name, process, owner in plan.all_processes():
        common = {
            "name": process.name,
            "output": "screen",
            "additional_env": dict(process.environment),
            "on_exit": Shutdown(reason=f"{name} ended") if process.essential else None,
        }
        if process.parameters is None:
            actions.append(ExecuteProcess(cmd=process.command, **common))
        else:
            node = Node(
                executable=process.command[0],
                arguments=process.command[1:],
                exec_name=name,
                namespace=owner.namespace.strip("/") or None,
                remappings=list(owner.remaps.items()),
                parameters=[*files, dict(process.parameters)],
                **common,
            )
            actions.append(node)
    return actions


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_start)])
