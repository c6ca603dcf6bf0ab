name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # Lint and tests on the ROS wheels. Root lets the fault tests make network namespaces.
  wheels:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: sudo bash .ci/run

  # A colcon build in the official images, where the launch tests run too.
  ros:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted]
    container:
      image: ros:${{ matrix.distro }}-ros-base
      options: --shm-size=1g
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/sheaf_coordination
      - name: Install dependencies
        run: |
          apt-get update
          apt-get install -y --no-install-recommends python3-pip
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install -y --from-paths src --ignore-src --rosdistro ${{ matrix.distro }}
          PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install mcap
      - name: Build and test
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          colcon build
          source install/setup.bash
          # The launch tests skip without these, which here would hide a fault.
          python3 -c "import launch_ros, tf2_msgs"
          ros2 launch sheaf_coordination formation.launch.py --show-args
          colcon test --event-handlers console_direct+
          colcon test-result --verbose
