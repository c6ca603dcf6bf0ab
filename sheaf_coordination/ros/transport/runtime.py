"""Starting and ending rclpy, with one clear line where it is missing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from sheaf_coordination.errors import InputError, SheafError

ORDER_TIMEOUT = 30.0  # Seconds. Over a bad link, DDS needs most of this to reach a new process.


def require_ros(otherwise: str = "") -> None:
    """Fail in one line without rclpy. ``otherwise`` is added to the cure."""
    if find_spec("rclpy") is None:
        cure = "source a ROS 2 installation or install the `ros` extra"
        raise SheafError(f"ROS 2 (rclpy) is not available; {cure}{otherwise}")


@contextmanager
def running(ros_arguments: Sequence[str] = ()) -> Iterator[None]:
    """rclpy, with signals left to the caller so that a last message can still be sent."""
    require_ros()
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=["sheaf", *ros_arguments], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError("ROS 2 cannot start: " + " ".join(str(error).split())) from error
    try:
        yield
    finally:
        rclpy.try_shutdown()


def make_executor(*, busy: bool) -> Any:
    """The events executor is several times cheaper with many topics, where it exists.

    It is experimental and queues without bound under a flood, so a lone agent does without it.
    """
    if busy:
        try:
            from rclpy.experimental.events_executor import EventsExecutor

            return EventsExecutor()
        except ImportError:
            pass
    from rclpy.executors import SingleThreadedExecutor

    return SingleThreadedExecutor()


def spin_for(executor: Any, seconds: float) -> None:
    """Plain ``spin`` cannot be used: with the events executor it never looks at signals."""
    from rclpy.task import Future

    executor.spin_until_future_complete(Future(), timeout_sec=seconds)
