"""The quick path must agree with rclpy's own serialisation."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")

from geometry_msgs.msg import TwistStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray

from sheaf_coordination.ros.transport.codecs import ARRAY, COMMAND, ODOMETRY, labelled
from sheaf_coordination.ros.transport.wire import Reader, Template

NUMBERS = st.floats(-1e9, 1e9)
NAMES = st.text("abcxyz_", max_size=12)


@given(NAMES, st.lists(NUMBERS, min_size=85, max_size=85), st.integers(0, 2**60))
def test_a_filled_template_is_an_ordinary_message(frame, numbers, nanoseconds):
    data = Template(ODOMETRY, Odometry(child_frame_id=frame)).filled(numbers, nanoseconds)
    message = deserialize_message(data, Odometry)
    assert message.child_frame_id == frame
    assert message.header.stamp.sec * 10**9 + message.header.stamp.nanosec == nanoseconds
    assert (message.pose.pose.position.x, message.twist.twist.linear.z) == (numbers[0], numbers[45])


@given(st.lists(st.tuples(NAMES, st.lists(NUMBERS, min_size=1, max_size=4)), max_size=20))
def test_messages_of_many_forms_on_one_topic_are_told_apart(sent):
    heard = []
    reader = Reader(ARRAY, lambda numbers, _, m: heard.append((m.layout.dim[0].label, [*numbers])))
    templates = {(name, len(run)): labelled({name: len(run)}) for name, run in sent}
    for name, run in sent * 2:
        reader.read(templates[name, len(run)].filled(run))
    assert heard == sent * 2


@pytest.mark.parametrize("form", [ODOMETRY, COMMAND])
def test_the_plain_way_gives_the_same_message(form):
    template = Template(form, form.kind())
    numbers = [index / 4 for index in range(len(form.numbers(form.kind())))]
    assert template.quick
    quick = deserialize_message(template.filled(numbers, 3_000_000_007), form.kind)
    template.quick = False
    assert template.filled(numbers, 3_000_000_007) == quick


def test_a_message_that_does_not_end_in_its_numbers_goes_the_plain_way():
    def fill(message, numbers):
        message.twist.linear.x = numbers[0]

    form = COMMAND._replace(numbers=lambda message: [message.twist.linear.x], fill=fill)
    message = Template(form, TwistStamped()).filled([2.5], 0)
    assert (message.twist.linear.x, message.twist.angular.z) == (2.5, 0.0)


def test_someone_elses_odometry_is_read_on_both_paths():
    heard = []
    reader = Reader(ODOMETRY, lambda numbers, stamp, _: heard.append((numbers[1], stamp)))
    message = Odometry(child_frame_id="theirs")
    message.header.stamp.sec, message.pose.pose.position.y = 7, 2.5
    for data in [serialize_message(message)] * 2:
        reader.read(data)
    assert heard == [(2.5, 7.0)] * 2


def test_junk_is_reported_unread_and_cannot_crowd_out_a_known_sender():
    heard = []
    reader = Reader(ARRAY, lambda numbers, *_: heard.append([*numbers]))
    good = labelled({"value": 1})
    reader.read(good.filled([1.0]))
    reader.read(b"\0\1\0\0\1")
    reader.read(serialize_message(Float64MultiArray(data=[0.0] * 200_000)))
    for index in range(3000):
        reader.read(labelled({f"junk{index}": 1}).filled([0.0]))
    reader.read(good.filled([2.0]))
    assert heard[:3] == [[1.0], [], []]
    assert heard[-1] == [2.0]
