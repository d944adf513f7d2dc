# Builds and tests on a native ROS 2 install. This workflow has never been run.
name: Native ROS 2

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, kilted]
    runs-on: ubuntu-24.04
    container: ros:${{ matrix.distro }}-ros-base
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      PIP_BREAK_SYSTEM_PACKAGES: "1"
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/rwta_cpg
      - name: Install
        run: |
          apt-get update
          apt-get install -y python3-pip
          rosdep update
          rosdep install --from-paths src --ignore-src -y
          python3 -m pip install "numpy<2" "numba<0.69" "chardet>=7.8,<8" "mujoco<4" trimesh pycollada mcap mcap-ros2-support
      - name: Build
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build
      - name: Test
        run: |
          source install/setup.bash
          cd src/rwta_cpg
          python3 -m pytest
