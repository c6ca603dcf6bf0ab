"""Joining the fleets of this ROS domain. Importing this needs no ROS."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sheaf_coordination.errors import InputError
from sheaf_coordination.ros.transport.discovery import keep_local, rehearsals
from sheaf_coordination.ros.transport.runtime import require_ros

if TYPE_CHECKING:
    from sheaf_coordination.ros.client.channel import LiveChannel


def is_for_rehearsal(fleet: str | None) -> bool:
    """Whether this fleet, or with None any, flies on this machine alone."""
    return bool(rehearsals()) if fleet is None else fleet in rehearsals()


@contextmanager
def live_channel(*, local: bool) -> Iterator["LiveChannel"]:
    """A channel in a ROS context of its own, so that it disturbs no other node of the program.

    A ``local`` one discovers nothing beyond this machine.
    """
    require_ros()
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from sheaf_coordination.ros.client.channel import LiveChannel

    context, environment = rclpy.Context(), dict(os.environ)
    try:
        try:
            if local:
                keep_local()
            rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
            channel = LiveChannel(context)
        except RuntimeError as error:
            raise InputError("ROS 2 cannot start: " + " ".join(str(error).split())) from error
        finally:
            for key in os.environ.keys() - environment.keys():
                del os.environ[key]
            os.environ.update(environment)
        try:
            yield channel
        finally:
            channel.close()
    finally:
        context.try_shutdown()
