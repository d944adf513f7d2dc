"""The built-in quadruped with a head, and sensors as people write them for either Gazebo."""

from rwta_cpg.files import share_dir

EXTRAS = """
<link name="head"/><link name="laser"/><link name="eye_optical"/>
<joint name="neck" type="revolute">
  <parent link="base_link"/><child link="head"/><origin xyz="0.3 0 0.1"/><axis xyz="0 0 1"/>
  <limit lower="-1" upper="1" effort="1" velocity="1"/>
</joint>
<joint name="laser_joint" type="fixed">
  <parent link="base_link"/><child link="laser"/><origin xyz="0.1 0 0.2" rpy="0 0 1.5708"/>
</joint>
<joint name="eye_joint" type="fixed">
  <parent link="head"/><child link="eye_optical"/><origin rpy="-1.5708 0 -1.5708"/>
</joint>
<gazebo reference="laser">
  <sensor name="hokuyo" type="ray">
    <update_rate>5</update_rate>
    <ray>
      <scan><horizontal>
        <samples>181</samples><min_angle>-3.1416</min_angle><max_angle>0</max_angle>
      </horizontal></scan>
      <range><min>0.1</min><max>10</max></range>
    </ray>
    <plugin name="laser" filename="libgazebo_ros_ray_sensor.so">
      <ros><remapping>~/out:=front/scan</remapping></ros><frame_name>laser</frame_name>
    </plugin>
  </sensor>
</gazebo>
<gazebo reference="head">
  <sensor name="eye" type="camera">
    <topic>/eye/image_raw</topic><update_rate>2</update_rate><gz_frame_id>eye_optical</gz_frame_id>
    <camera><image><width>32</width><height>24</height></image></camera>
  </sensor>
  <sensor name="3d-camera" type="rgbd_camera">
    <pose degrees="true">0.02 0 0 0 0 10</pose><update_rate>2</update_rate>
    <camera><image><width>32</width><height>24</height></image></camera>
  </sensor>
  <sensor name="fix" type="navsat"/>
</gazebo>
"""


def sensing_robot(folder, extras=EXTRAS):
    urdf = (share_dir() / "resource/robots/quadruped.urdf").read_text()
    (path := folder / "sensing.urdf").write_text(urdf.replace("</robot>", f"{extras}</robot>"))
    return str(path)
