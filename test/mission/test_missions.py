"""The missions in examples/ fly, in virtual time."""

import math
import runpy
from pathlib import Path

import pytest

MISSIONS = Path(__file__).parents[2] / "examples" / "missions"


def flown(name):
    return runpy.run_path(str(MISSIONS / name))


def test_the_square_ends_on_the_ground_where_it_began(capsys):
    landed = flown("square.py")["landed"]
    assert capsys.readouterr().out.count(" at (") == 4
    assert landed.pop("target") == pytest.approx((0, 0, 5), abs=0.05)
    assert all(abs(z) < 0.05 for _, _, z in landed.values())


def test_the_shape_changes():
    def spread(places):
        centre = places.pop("target")
        radii = [math.dist(centre, place) for place in places.values()]
        return max(radii) - min(radii)

    shapes = flown("change_shape.py")["shapes"]
    assert spread(shapes["ring5.yaml"]) < 0.1 < 1 < spread(shapes["v5.yaml"])


def test_the_source_is_found():
    mission = flown("find_source.py")
    assert math.dist(mission["found"], mission["SOURCE"]) < 0.3
