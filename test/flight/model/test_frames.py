import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from sheaf_coordination.flight.model import frames

vectors = st.tuples(*[st.floats(-100, 100)] * 3)
yaws, tilts = st.floats(-3.1, 3.1), st.floats(-1.4, 1.4)


@given(vectors, yaws, tilts, tilts, st.sampled_from([1.0, -1.0, 0.3]))
def test_rotations_agree_with_scipy_at_any_scale_of_quaternion(vector, yaw, pitch, roll, scale):
    rotation = Rotation.from_euler("ZYX", [yaw, pitch, roll])
    attitude = tuple(scale * rotation.as_quat())
    assert frames.rotate(vector, attitude) == pytest.approx(rotation.apply(vector), abs=1e-9)
    back = rotation.inv().apply(vector)
    assert frames.unrotate(vector, attitude) == pytest.approx(back, abs=1e-9)
    assert frames.quaternion_yaw(*attitude) == pytest.approx(yaw, abs=1e-9)


@given(vectors, yaws)
def test_a_yaw_is_a_turn_about_z(vector, yaw):
    rotation = Rotation.from_euler("z", yaw)
    assert frames.rotate_z(vector, yaw) == pytest.approx(rotation.apply(vector), abs=1e-9)
    assert frames.yaw_quaternion(yaw) == pytest.approx(rotation.as_quat(), abs=1e-9)


def test_north_is_north():
    facing_north = frames.yaw_quaternion(math.pi / 2)
    assert frames.unrotate((0, 1, 0), facing_north) == pytest.approx((1, 0, 0))
    assert frames.swap_ned_enu((1, 0, -5)) == (0, 1, 5)
    assert frames.heading_yaw(0.0) == pytest.approx(math.pi / 2)
    assert frames.heading_yaw(math.radians(-135)) == pytest.approx(math.radians(-135))


def test_a_local_frame_turns_and_then_shifts():
    frame = frames.LocalFrame((10, 20, 1), math.pi / 2)
    seen = frame.to_map((2, 0, 3), (1, 0, 0), 3.0, resets=4)
    assert seen.position == pytest.approx((10, 22, 4))
    assert seen.velocity == pytest.approx((0, 1, 0))
    assert (seen.yaw, seen.resets) == (pytest.approx(3.0 + math.pi / 2 - math.tau), 4)
    assert frame.point_from_map(seen.position) == pytest.approx((2, 0, 3))
    assert frame.from_map(seen.velocity) == pytest.approx((1, 0, 0))


@pytest.mark.parametrize("w", [0.0, math.nan, math.inf, 1e200])
def test_what_is_no_rotation_gives_nan_and_no_exception(w):
    yaw = frames.quaternion_yaw(0.0, 0.0, 0.0, w)
    assert math.isnan(frames.rotate((1, 2, 3), (0.0, 0.0, 0.0, w))[0])
    assert math.isnan(frames.rotate_z((1, 2, 3), yaw)[0])
    assert math.isnan(frames.LocalFrame((0, 0, 0), 1.0).to_map((1, 2, 3), (0, 0, 0), yaw).yaw)
