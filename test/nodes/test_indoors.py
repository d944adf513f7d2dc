"""The robot as a mobile base: a client that knows only `/tf`, `odom`, `scan` and `cmd_vel`."""

import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from rwta_cpg.files import share_dir
from support.live import launched

pytestmark = pytest.mark.gazebo
LOOP = np.array(
    [(3.0, 0.0), (3.0, 2.0), (0.0, 2.0), (0.0, 0.0)]
)  # out by one door, in by the other


def drive_the_loop(client, frames, scans):
    from support.frames import yaw_of

    out, odometry = client.connected(Twist, "cmd_vel"), client.collect(Odometry, "odom", 1)
    for goal in LOOP:
        while True:
            client.wait_for_more(odometry, 2)
            base = frames.pose("base_footprint")
            if math.hypot(*(way := goal - base[:2, 3])) < 0.1:
                break
            off_rad = math.remainder(math.atan2(way[1], way[0]) - yaw_of(base), math.tau)
            bearings, ranges = beams(scans[-1])
            assert ranges.min() > 0.3, "it has come too near a wall"
            room_m = ranges[abs(bearings) < 0.2].min() - 0.5
            ahead = min(0.5, room_m, 0.2 + math.hypot(*way)) * max(1 - 2 * abs(off_rad), 0)
            # Slowly, as any skew between scan and heading moves a far wall by the turn rate.
            turn = float(np.clip(3 * off_rad, -0.5, 0.5))
            out.publish(Twist(linear=Vector3(x=float(ahead)), angular=Vector3(z=turn)))
            assert len(odometry) < 50 * 90, "it does not arrive"
    out.publish(Twist())
    client.wait_for_more(odometry, 50)


def beams(scan):
    ranges = np.array(scan.ranges)
    return scan.angle_min + scan.angle_increment * np.arange(len(ranges)), ranges


def from_the_walls_m(points):
    world = ET.parse(share_dir() / "resource/worlds/indoor.sdf")
    boxes = world.findall(".//model[@name='rooms']/link/collision")
    centres, sizes = (
        np.array([box.findtext(key).split()[:2] for box in boxes], float)
        for key in ("pose", "geometry/box/size")
    )
    beyond = abs(points[:, None, :2] - centres) - sizes / 2
    outside, inside = np.linalg.norm(beyond.clip(0), axis=2), beyond.max(axis=2).clip(None, 0)
    return abs(outside + inside).min(axis=1)


def test_a_client_drives_a_loop_through_both_doors_and_the_scans_lie_on_the_walls(ros):
    from support.frames import Frames, placed

    with launched(sim="gazebo", world="indoor") as client:
        frames, scans = Frames(client), client.collect(LaserScan, "scan")
        truths, odometry = (client.collect(Odometry, name) for name in ("ground_truth", "odom"))
        client.wait_until(lambda: scans and frames.above("lidar")[-1] == "odom")
        assert frames.above("lidar") == ["lidar", "base_link", "base_footprint", "odom"]
        client.wait_for_more(scans, 25)
        first = len(scans)
        drive_the_loop(client, frames, scans)
    errors_m = []
    for scan in scans[first:-5]:
        bearings, ranges = beams(scan)
        points = ranges * np.array([np.cos(bearings), np.sin(bearings), 0 * bearings])
        lidar = frames.pose(scan.header.frame_id, scan.header.stamp)
        errors_m.append(from_the_walls_m(points.T @ lidar[:3, :3].T + lidar[:3, 3]))
    path = np.array([placed(one.pose.pose.position, one.pose.pose.orientation) for one in truths])
    print(f"{len(errors_m)} scans, m from the walls:", np.percentile(errors_m, [50, 99, 100]))
    assert len(errors_m) > 150 and np.max(errors_m) < 0.1
    assert all(np.hypot(*(path[:, :2, 3] - corner).T).min() < 0.25 for corner in LOOP)
    assert np.hypot(*path[-1, :2, 3]) < 0.25
    last = odometry[-5]
    body = frames.pose("base_link", last.header.stamp)
    assert body == pytest.approx(placed(last.pose.pose.position, last.pose.pose.orientation))
    assert body[2] == pytest.approx(path[-1, 2], abs=0.015)  # its tilt and its height
