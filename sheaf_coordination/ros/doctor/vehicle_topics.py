"""What can be wrong with one of a vehicle's topics."""

import difflib
from collections.abc import Iterator, Sequence

from sheaf_coordination.flight.stacks.catalogue import TF
from sheaf_coordination.ros.doctor.survey import End, Finding, Need, Survey, finding

_TWISTS = {"geometry_msgs/msg/Twist": "false", "geometry_msgs/msg/TwistStamped": "true"}
_STATE_KEYS = {
    "nav_msgs/msg/Odometry": "odometry_topic",
    "geometry_msgs/msg/PoseStamped": "pose_topic",
}


def topic_findings(need: Need, survey: Survey, timeout: float) -> Iterator[Finding]:
    """``timeout`` is the agent's ``odometry_timeout``."""
    topic, ours = survey.topic(need.topic), survey.node_of(need.agent)
    ends = topic.publishers if need.incoming else topic.subscribers
    if need.optional:
        if need.key == "mode_topic" and not topic.rate and need.agent in survey.odometry:
            cause = f"nothing comes on {need.topic}, so a change of flight mode would go unseen"
            yield finding("mode", need.agent, cause, _near(need, survey), "warning")
        return
    if not ends:
        verb = "publishes" if need.incoming else "subscribes to"
        yield finding("silent", need.agent, f"nothing {verb} {need.topic}", _near(need, survey))
        return
    if all(end.type != need.type for end in ends):
        cause = f"{ends[0].node} uses {need.topic} as {ends[0].type}, and we need {need.type}"
        yield finding("type", need.agent, cause, _retype(need, ends[0].type))
        return
    if need.incoming:
        if len(ends) > 1 and need.topic != TF:
            cause = f"{len(ends)} publishers share {need.topic}: {_nodes(ends)}"
            yield finding("duplicate", need.agent, cause, "give each vehicle its own namespace")
        yield from _flow(need, ends, topic.rate, timeout)
    elif rivals := [end for end in topic.publishers if end.node != ours]:
        # A stack's own behaviours keep idle publishers here, so this alone is no fault.
        cause = f"{_nodes(rivals)} can also command the vehicle on {need.topic}"
        yield finding("duplicate", need.agent, cause, "keep it quiet while we fly", "warning")
    matched = any(end.type == need.type and not end.refuses for end in ends)
    for end in topic.subscribers:
        if end.refuses:
            cause = f"{end.node} will hear nothing on {need.topic}: {end.refuses}"
            cure = "subscribe there with best-effort, volatile QoS and no deadline"
            yield finding("qos", need.agent, cause, cure, "warning" if matched else "error")


def _flow(need: Need, ends: Sequence[End], rate: float | None, timeout: float) -> Iterator[Finding]:
    if rate == 0.0:
        cause = f"{_nodes(ends)} advertises {need.topic}, but no message arrives"
        cure = "check the link to the autopilot, that it has a position, and that nothing is paused"
        if need.type.startswith("px4_msgs/"):
            cure += "; px4_msgs must be of the firmware's version"
        yield finding("silent", need.agent, cause, cure)
    elif rate and need.key not in ("mode_topic", "gps_topic") and rate * timeout < 2:
        cause = f"{need.topic} comes at {rate:.1f} Hz, so one lost message would force a hold"
        cure = "raise its rate to 10 Hz or more, or raise flight.odometry_timeout"
        yield finding("slow", need.agent, cause, cure, "error" if rate * timeout < 1 else "warning")


def _near(need: Need, survey: Survey) -> str:
    """Names of the right type come first. Another drone's topic is never the cure."""
    if known := _known_cause(need, survey):
        return known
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
    cure = "start the vehicle's stack, in this ROS_DOMAIN_ID and within discovery range"
    if need.type.startswith("px4_msgs/"):
        cure += "; PX4 needs UXRCE_DDS_DOM_ID to match, and a UXRCE_DDS_KEY of its own"
    return cure


def _known_cause(need: Need, survey: Survey) -> str:
    """The cure, where the graph shows one of the stacks' own traps."""
    if need.topic.endswith("/pose") and survey.topic(TF).publishers:
        commands = survey.topic(need.topic.removesuffix("pose") + "cmd_full_state")
        if commands.subscribers:
            key = f"agents.{need.agent}.vehicle.backend"
            return f"Crazyswarm2's simulator publishes only {TF}: for it, set {key} to sim"
    doubled = need.topic.replace("/mavros/", "/mavros/mavros/", 1)
    if doubled != need.topic and doubled in survey.topics:
        return "MAVROS adds /mavros itself from 2.15 on: leave that out of its namespace argument"
    return ""


def _retype(need: Need, found: str) -> str:
    vehicle = f"agents.{need.agent}.vehicle"
    if not need.incoming and need.type in _TWISTS and found in _TWISTS:
        return f"set {vehicle}.stamped to {_TWISTS[found]}"
    if need.type in _STATE_KEYS and found in _STATE_KEYS:
        return f"name it as {vehicle}.{_STATE_KEYS[found]}"
    return f"correct {vehicle}.type or {vehicle}.{need.key}"


def _nodes(ends: Sequence[End]) -> str:
    return ", ".join(sorted(end.node for end in ends))
