"""Flies a whole scenario on this machine: every agent, the simulated vehicles, the monitor."""

from launch import LaunchDescription
from sheaf_coordination.ros.bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe({"rviz": ("true", "start RViz 2, if it is installed")})
