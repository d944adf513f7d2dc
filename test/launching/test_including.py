"""Our launch files inside another's, under the real launch and launch_ros."""

import pytest

pytest.importorskip("launch_ros", reason="needs launch and launch_ros")

from launch import LaunchDescription, LaunchDescriptionSource, LaunchService
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetParameter

from rwta_cpg.files import share_dir
from rwta_cpg.launching import ros_launch


def ours(name="gait", **arguments):
    source = PythonLaunchDescriptionSource(str(share_dir() / "launch" / f"{name}.launch.py"))
    return IncludeLaunchDescription(source, launch_arguments={"sim": "none", **arguments}.items())


@pytest.fixture
def launch(monkeypatch):
    """Run a parent as `ros2 launch` does. Return our plans, and the arguments that it ends with."""

    def run(*actions, **typed):
        plans, left = [], {}
        monkeypatch.setattr(ros_launch, "_run", lambda plan: plans.append(plan) or [])
        last = OpaqueFunction(function=lambda context: left.update(context.launch_configurations))
        parent = LaunchDescriptionSource(LaunchDescription([*actions, last]))
        service = LaunchService()
        whole = IncludeLaunchDescription(parent, launch_arguments=typed.items())
        service.include_launch_description(LaunchDescription([whole]))
        assert service.run() == 0
        return plans, left

    return run


def cpg(plan):
    return plan.processes[0].parameters


def test_a_parents_own_arguments_stay_out_and_our_defaults_stay_in(launch):
    theirs = {"world": "depot.sdf", "robot": "turtlebot", "use_sim_time": "True"}
    declared = [DeclareLaunchArgument(name, default_value=one) for name, one in theirs.items()]
    later = DeclareLaunchArgument("params_file", default_value="nav2.yaml")
    (plan,), left = launch(*declared, ours(), later, robot="husky")
    assert cpg(plan) == {"robot": "quadruped"}
    assert left == theirs | {"robot": "husky", "params_file": "nav2.yaml", "sim": "none"}


def test_one_inclusions_arguments_do_not_reach_the_next(launch):
    (first, second), _ = launch(ours(robot="hexapod", namespace="a"), ours(namespace="b"))
    assert (cpg(first)["robot"], cpg(second)["robot"]) == ("hexapod", "quadruped")


def test_a_typed_argument_that_the_parent_does_not_declare_is_ours(launch):
    (plan,), _ = launch(ours(), robot="hexapod")
    assert cpg(plan)["robot"] == "hexapod"


@pytest.mark.parametrize(
    ("passed", "whole"), [("", "/r1"), ("r1", "/r1"), ("legs", "/r1/legs"), ("/r2", "/r2")]
)
def test_a_pushed_namespace_and_a_set_parameter_are_honoured(launch, passed, whole):
    setting = [PushRosNamespace("r1"), SetParameter("use_sim_time", True)]
    (plan,), _ = launch(GroupAction([*setting, ours(namespace=passed)]))
    assert plan.namespace == whole and cpg(plan)["use_sim_time"] is True


def test_a_duet_has_its_own_defaults(launch):
    (plan,), left = launch(ours("duet"))
    assert [cpg(one)["speed"] for one in plan.nested] == [0.1, 0.1] and left == {"sim": "none"}
