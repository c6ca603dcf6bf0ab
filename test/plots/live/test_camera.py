import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.plots.live.camera import Camera, grid_step


def test_from_the_south_east_is_right_and_up_is_up():
    camera = Camera(np.array([10.0, 0.0, 5.0]), 2.0, 0.0, bearing=-90.0, elevation=0.0)
    points = np.array([[12.0, 0.0, 5.0], [10.0, 0.0, 6.0]])
    assert camera.project(points) == pytest.approx(np.array([[1.0, 0.0], [0.0, 0.5]]))


@given(st.integers(0, 1000), st.integers(1, 20), st.floats(0.1, 500.0), st.floats(0.0, 30.0))
def test_the_whole_fleet_is_in_the_picture(seed, count, width, height):
    places = np.random.default_rng(seed).uniform(0.0, (width, width, height), (count, 1, 3))
    camera = Camera.following(places, np.zeros(1), 0, -58.0, 32.0)
    across, up = camera.project(places[:, 0]).T
    assert np.abs(across).max() < 1.4 and up.min() > -1.2 and up.max() < 0.9
    assert camera.floor <= places[:, 0, 2].min()
    assert 2 <= camera.reach / grid_step(camera.reach) * 1.002 <= 5.02
