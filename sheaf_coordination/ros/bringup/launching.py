"""From a launch plan to `ros2 launch` actions."""

import atexit
import shutil
from collections.abc import Mapping
from functools import partial
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    UnsetLaunchConfiguration,
)
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node

from launch import LaunchDescription
from sheaf_coordination.ros.bringup.launch_plan import ARGUMENTS, LaunchPlan, launch_plan
from sheaf_coordination.ros.bringup.processes import HOST, Process
from sheaf_coordination.ros.transport.discovery import mark_rehearsal
from sheaf_coordination.ros.transport.signals import LONGEST_ENDING

# What PushRosNamespace and SetParameter in an including file hand to every node. The first would
# part our nodes from their parameters, and an agent refuses parameters that it does not know.
_NAMESPACE, _PARAMETERS = "ros_namespace", "global_params"


def describe(extra: Mapping[str, tuple[str | None, str]]) -> LaunchDescription:
    """A launch description with the common arguments and these. A None default is required."""
    arguments = {**extra, **ARGUMENTS}
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]

    def actions(context: Any) -> list[Any]:
        around = context.launch_configurations
        given = {name: around[name] for name in arguments}
        if ("use_sim_time", True) in around.get(_PARAMETERS, ()):
            given["use_sim_time"] = "true"
        plan = launch_plan(given, around.get(_NAMESPACE) or "")
        if plan.rehearsal is not None:
            atexit.register(mark_rehearsal(plan.rehearsal).close)
        shed = map(UnsetLaunchConfiguration, (_NAMESPACE, _PARAMETERS))
        notices = [LogInfo(msg=notice) for notice in plan.notices]
        return [GroupAction([*shed, *notices, *_processes(plan)])]

    return LaunchDescription([*declared, OpaqueFunction(function=actions)])


def _processes(plan: LaunchPlan) -> list[Any]:
    flying = {process for process in plan.processes if process.agents}

    def ended(process: Process, event: Any, context: Any) -> list[Any]:
        flying.discard(process)
        # A Ctrl-C that comes before a process has set its handler is no failure of that process.
        if event.returncode > 0 or (event.returncode and not context.is_shutdown):
            # Launch then exits with 1. Raising would also end every process, a drone's driver too.
            message = str(process.death(event.returncode))
            context.asyncio_loop.call_exception_handler({"message": message})
        if flying or not process.agents or context.is_shutdown:
            return []
        rest = [action for action in actions if action is not event.action]
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(a))) for a in rest]

    actions: list[Any] = [
        Node(
            executable=HOST[0],
            arguments=[*HOST[1:], *process.arguments],
            parameters=[str(process.parameter_file)],
            exec_name=process.name,
            env=plan.environment,
            output="screen",
            on_exit=partial(ended, process),
            sigterm_timeout=str(LONGEST_ENDING),
        )
        for process in plan.processes
    ]
    if plan.rviz:
        # `ros2 launch` leaves its children running when it gets SIGTERM. Ours notice; RViz is told.
        tied = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
        actions.append(ExecuteProcess(cmd=[*tied, *plan.rviz], name="rviz2", env=plan.environment))
    return actions
