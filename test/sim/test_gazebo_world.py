import numpy as np
import pytest

from rwta_cpg.errors import InputError
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.robot.urdf.xml_file import parse_xml
from rwta_cpg.sim.gazebo_robot import GazeboRobot, physics_step_s
from rwta_cpg.sim.gazebo_sensors import own_sensors, plain_lidar
from rwta_cpg.sim.gazebo_world import read_world, write_world
from rwta_cpg.sim.inertia import least_inertia_kg_m2
from rwta_cpg.sim.model import parts
from rwta_cpg.sim.spawn import Spawn, spawn_height_m
from support.bench import robot_named
from support.sensing_robot import sensing_robot


@pytest.mark.parametrize(("name", "step_s"), [("quadruped", 0.00125), ("hexapod", 0.001)])
@pytest.mark.parametrize("bend", [0.6, 1.0, 1.2, 1.5])
def test_no_servo_rings_in_a_leg_that_is_in_the_air(name, step_s, bend):
    robot = robot_named(name)
    assert physics_step_s(robot) == step_s
    pose = bend * robot.stance_rad
    gain = step_s / least_inertia_kg_m2(robot, parts(robot), pose)
    # One step of the physics, on an error in position and one in speed, under a held torque.
    speed = np.array([-gain * robot.stiffness_nm_rad, 1 - gain * robot.damping_nm_s_rad])
    assert abs(np.linalg.eigvals([[1, 0] + step_s * speed, speed])).max() < 1


WORLD = """<?xml version="1.0" encoding="UTF-8"?>
<sdf version="1.6"><world name="café" gz:expressed="x">
  <plugin filename="ignition-gazebo-physics-system" name="ignition::gazebo::systems::Physics"/>
  <plugin filename="libgazebo_ros_state.so" name="state"/>
  <physics type="ode"><max_step_size> 0.0005 </max_step_size></physics>
  <include><uri>shed</uri></include><include><uri>model://sun</uri></include>
</world></sdf>
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_a_users_world_keeps_its_own_and_gains_what_the_robot_needs(tmp_path, encoding):
    (tmp_path / "shed").mkdir()
    (path := tmp_path / "mine.sdf").write_text("\n" + WORLD, encoding, newline="\r\n")
    robot = robot_named("quadruped")
    model = GazeboRobot(robot, spawn=Spawn(1, 2, 3, 0.5), sensors=(plain_lidar(robot),))
    world = parse_xml(write_world(read_world(path), model, tmp_path).read_text())[0]
    systems = [one.get("name").rpartition("::")[2] for one in world.findall("plugin")]
    assert systems.count("Physics") == 1 and {"Sensors", "Imu", "Contact"} < {*systems} - {"state"}
    assert "state" not in systems and world.get("name") == "café"
    assert world.findtext("physics/max_step_size") == "0.0005"
    assert [one.text for one in world.iter("uri")][:2] == [str(tmp_path / "shed"), "model://sun"]
    pose = np.array(world.findtext("include[name='robot']/pose").split(), float)
    assert pose == pytest.approx([1, 2, 3 + spawn_height_m(robot), 0, 0, 0.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<sdf><model name="a"/></sdf>', "not one <world>"),
        ("<robot/>", "not one <world>"),
        ("<sdf><world>", "not valid XML"),
        ("<sdf><world><xacro:arg/></world></sdf>", "run xacro"),
        (WORLD.replace("0.0005", "0,001"), "max_step_size"),
        ('<sdf><world><model name="robot"/></world></sdf>', "already has"),
    ],
)
def test_a_world_that_cannot_be_used_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "mine.sdf").write_text(text)
    with pytest.raises(InputError, match=cause):
        write_world(read_world(path), GazeboRobot(robot_named("quadruped")), tmp_path)


def test_no_two_sensors_share_a_topic_and_none_is_dropped_in_silence(tmp_path):
    lidars = '<sensor name="a" type="gpu_lidar"/><sensor name="b" type="gpu_ray"/>'
    cameras = '<sensor name="c" type="camera"><topic>c</topic></sensor>' * 2
    odd = '<sensor name="d" type="ray"><pose>0 0 up</pose></sensor><sensor name="i" type="imu"/>'
    extras = f'<gazebo reference="base_link">{lidars}{cameras}{odd}</gazebo>'
    extras += '<gazebo reference="mast"><sensor name="e" type="camera"/></gazebo>'
    sensors, notes = own_sensors(load_robot(sensing_robot(tmp_path, extras)))
    assert [one.topic for one in sensors] == ["scan", "b/scan", "c", "c_3/image_raw"]
    assert len(notes) == 2 and "0 0 up" in notes[0] and '"mast" is no link' in notes[1]
