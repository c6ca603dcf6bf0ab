"""What can be wrong with one of a vehicle's topics."""

import difflib
from collections.abc import Iterator, Sequence

from sheaf_coordination.flight.stacks.catalogue import TF
from sheaf_coordination.ros.doctor.survey import End, Finding, Need, Survey, agent_node

_TWISTS = {"geometry_msgs/msg/Twist": "false", "geometry_msgs/msg/TwistStamped": "true"}
_STATE_KEYS = {
    "nav_msgs/msg/Odometry": "odometry_topic",
    "geometry_msgs/msg/PoseStamped": "pose_topic",
}


def topic_findings(need: Need, survey: Survey, timeout: float) -> Iterator[Finding]:
    """``timeout`` is the agent's ``odometry_timeout``."""
    topic, ours = survey.topic(need.topic), agent_node(need.agent)
    ends = topic.publishers if need.incoming else topic.subscribers
    if not ends:
        verb = "publishes" if need.incoming else "subscribes to"
        yield Finding("silent", need.agent, f"nothing {verb} {need.topic}", _near(need, survey))
        return
    if all(end.type != need.type for end in ends):
        cause = f"{ends[0].node} uses {need.topic} as {ends[0].type}, and we need {need.type}"
        yield Finding("type", need.agent, cause, _retype(need, ends[0].type))
        return
    if need.incoming:
        if len(ends) > 1 and need.topic != TF:
            cause = f"{len(ends)} publishers share {need.topic}: {_nodes(ends)}"
            yield Finding("duplicate", need.agent, cause, "give each vehicle its own namespace")
        yield from _flow(need, ends, topic.rate, timeout)
    elif rivals := [end for end in topic.publishers if end.node != ours]:
        # A stack's own behaviours keep idle publishers here, so this alone is no fault.
        cause = f"{_nodes(rivals)} can also command the vehicle on {need.topic}"
        yield Finding("duplicate", need.agent, cause, "keep it quiet while we fly", "warning")
    matched = any(end.type == need.type and not end.refuses for end in ends)
    for end in topic.subscribers:
        if end.refuses:
            cause = f"{end.node} will hear nothing on {need.topic}: {end.refuses}"
            cure = "subscribe there with best-effort, volatile QoS and no deadline"
            yield Finding("qos", need.agent, cause, cure, "warning" if matched else "error")


def _flow(need: Need, ends: Sequence[End], rate: float | None, timeout: float) -> Iterator[Finding]:
    if rate == 0.0:
        cause = f"{_nodes(ends)} advertises {need.topic}, but no message arrives"
        cure = "check the link to the autopilot, that it has a position, and that nothing is paused"
        if need.type.startswith("px4_msgs/"):
            cure += "; px4_msgs must be of the firmware's version"
        yield Finding("silent", need.agent, cause, cure)
    elif rate and need.key != "mode_topic" and rate * timeout < 2:
        cause = f"{need.topic} comes at {rate:.1f} Hz, so one lost message would force a hold"
        cure = "raise its rate to 10 Hz or more, or raise flight.odometry_timeout"
        yield Finding("slow", need.agent, cause, cure, "error" if rate * timeout < 1 else "warning")


def _near(need: Need, survey: Survey) -> str:
    """Names of the right type come first. Another drone's topic is never the cure."""
    taken = {
        other.topic
        for other in survey.needs
        if other.incoming == need.incoming and other.topic != need.topic
    }
    typed: list[str] = []
    others: list[str] = []
    for name, topic in survey.topics.items():
        ends = topic.publishers if need.incoming else topic.subscribers
        ends = tuple(end for end in ends if not end.node.endswith(("/agent", "/sheaf/monitor")))
        if ends and name not in taken:
            (typed if any(end.type == need.type for end in ends) else others).append(name)
    near = difflib.get_close_matches(need.topic, typed, 3, 0.4)
    if near := near or difflib.get_close_matches(need.topic, others, 3, 0.8):
        keys = f"agents.{need.agent}.vehicle.{need.key} or its namespace"
        return f"did you mean {' or '.join(near)}? Set {keys}"
    return "start the vehicle's stack, in this ROS_DOMAIN_ID and within discovery range"


def _retype(need: Need, found: str) -> str:
    vehicle = f"agents.{need.agent}.vehicle"
    if not need.incoming and need.type in _TWISTS and found in _TWISTS:
        return f"set {vehicle}.stamped to {_TWISTS[found]}"
    if need.type in _STATE_KEYS and found in _STATE_KEYS:
        return f"name it as {vehicle}.{_STATE_KEYS[found]}"
    return f"correct {vehicle}.type or {vehicle}.{need.key}"


def _nodes(ends: Sequence[End]) -> str:
    return ", ".join(sorted(end.node for end in ends))
