"""Starts one agent of a scenario, for a drone's own computer."""

from launch import LaunchDescription
from sheaf_coordination.ros.bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe({"agent": (None, "the agent's name in the scenario")})
