"""From a launch plan to `ros2 launch` actions."""

import atexit
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchDescription
from sheaf_coordination.ros.bringup.launch_plan import ARGUMENTS, launch_plan
from sheaf_coordination.ros.bringup.processes import HOST


def describe(extra: Mapping[str, tuple[str | None, str]]) -> LaunchDescription:
    """A launch description with the common arguments and these. A None default is required."""
    arguments = {**extra, **ARGUMENTS}
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]

    def actions(context: Any) -> list[Any]:
        return _actions({name: context.launch_configurations[name] for name in arguments})

    return LaunchDescription([*declared, OpaqueFunction(function=actions)])


def _actions(arguments: Mapping[str, str]) -> list[Any]:
    folder = Path(mkdtemp(prefix="sheaf-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    plan = launch_plan(arguments, folder)
    actions: list[Any] = [LogInfo(msg=notice) for notice in plan.notices]
    for process in plan.processes:
        actions.append(
            Node(
                executable=HOST[0],
                arguments=[*HOST[1:], *process.arguments],
                parameters=[str(process.parameter_file)],
                exec_name=process.name,
                env=plan.environment,
                output="screen",
            )
        )
    if plan.rviz:
        # `ros2 launch` leaves its children running when it gets SIGTERM. Ours notice; RViz is told.
        tied = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
        actions.append(ExecuteProcess(cmd=[*tied, *plan.rviz], name="rviz2", env=plan.environment))
    return actions
