"""Our bytes, read by serialisers that share no code with ours."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.mcap import messages

STAMP = 1_800_000_000_123_456_789
NORTHWARD = Odometry((1.0, -2.0, 3.0), (0.0, 2.0, 0.5), math.pi / 2)
KINDS = messages.ODOMETRY, messages.TRANSFORMS, messages.DIAGNOSTICS, messages.NUMBER, messages.TEXT
reals = st.floats(-1e6, 1e6)
vectors = st.tuples(reals, reals, reals)


@pytest.fixture(scope="module")
def standard():
    typesys = pytest.importorskip("rosbags.typesys")
    return typesys.get_typestore(typesys.Stores.ROS2_JAZZY)


@pytest.fixture(params=["rclpy", "rosbags"])
def decode(request):
    if request.param == "rosbags":
        return request.getfixturevalue("standard").deserialize_cdr
    serialization = pytest.importorskip("rclpy.serialization")

    def by_rclpy(data, kind):
        package, _, name = kind.split("/")
        return serialization.deserialize_message(
            data, getattr(pytest.importorskip(f"{package}.msg"), name)
        )

    return by_rclpy


def test_odometry_at_every_alignment(decode):
    for body in ("u" * length for length in range(1, 10)):
        message = decode(messages.pack_odometry(STAMP, body, NORTHWARD), messages.ODOMETRY)
        header, pose, twist = message.header, message.pose.pose, message.twist.twist.linear
        assert (header.stamp.sec, header.stamp.nanosec) == (1_800_000_000, 123_456_789)
        assert (header.frame_id, message.child_frame_id) == ("map", body)
        assert (pose.position.x, pose.position.y, pose.position.z) == (1.0, -2.0, 3.0)
        assert (pose.orientation.z, pose.orientation.w) == pytest.approx((0.5**0.5, 0.5**0.5))
        assert (twist.x, twist.y, twist.z) == pytest.approx((2.0, 0.0, 0.5))


def test_diagnostics_numbers_and_text(decode):
    entries = {("uav1", "e12"): {"age": "0.25"}, ("a", ""): {"fault_cause": "it is lost"}}
    data = messages.pack_diagnostics(STAMP, entries)
    found = decode(data, messages.DIAGNOSTICS).status
    assert [(s.name, s.message, s.values[0].key, s.values[0].value) for s in found] == [
        ("sheaf/uav1/e12", "", "age", "0.25"),
        ("sheaf/a", "it is lost", "fault_cause", "it is lost"),
    ]
    assert messages.unpack_diagnostics(data) == entries
    assert decode(messages.pack_number(0.125), messages.NUMBER).data == 0.125
    assert decode(messages.pack_text("# café\n"), messages.TEXT).data == "# café\n"


def test_transforms(standard):
    data = messages.pack_transforms(STAMP, {"a": NORTHWARD, "uav12": Odometry((4.0, 5.0, 6.0))})
    transforms = standard.deserialize_cdr(data, messages.TRANSFORMS).transforms
    found = [(t.header.frame_id, t.child_frame_id, t.transform.translation.y) for t in transforms]
    assert found == [("map", "a", -2.0), ("map", "uav12", 5.0)]


@pytest.mark.parametrize("kind", KINDS)
def test_a_schema_alone_gives_the_standard_type(standard, kind):
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    ours = get_typestore(Stores.EMPTY)
    ours.register(get_types_from_msg(messages.schema(kind).decode(), kind))
    assert ours.hash_rihs01(kind) == standard.hash_rihs01(kind)


@given(st.text(max_size=12), vectors, vectors, st.floats(-3.1, 3.1))
def test_odometry_comes_back(body, position, velocity, yaw):
    back = messages.unpack_odometry(
        messages.pack_odometry(STAMP, body, Odometry(position, velocity, yaw))
    )
    assert back.position == position
    assert (*back.velocity, back.yaw) == pytest.approx((*velocity, yaw), abs=1e-6)
