import math

import pytest
from support.scenarios import case, pair, scenario_of

from sheaf_coordination.telemetry.leaders import Lead
from sheaf_coordination.telemetry.places import course_from, places

STILL = (0.0, 0.0, 0.0)


def test_places_follow_the_target_through_several_hops_and_turn_with_it():
    scenario = scenario_of(case())
    found = places(scenario, {"target": Lead((10.0, 0.0, 7.0), STILL)})
    assert len(found) == 6 and found["uav2"] == pytest.approx((8, 3, 7))
    turned = places(scenario, {"target": Lead((10.0, 0.0, 7.0), STILL, math.pi / 2)})
    assert turned["uav2"] == pytest.approx((7, -2, 7))
    assert places(scenario, {}) == {}


def test_a_drone_that_its_edges_leave_free_has_no_place():
    tie = {"between": ["target", "uav"], "restrict": ["position"]}
    ring = pair({"edges.tie": tie | {"potential": {"type": "distance", "distance": 3}}})
    assert places(scenario_of(ring), {"target": Lead(STILL, STILL)}) == {}


def test_a_ground_vehicle_has_its_place_on_the_ground():
    edge = {"between": ["rover", "uav"], "restrict": ["position_xy"]}
    body = pair({"agents.rover": {"stalk": ["position_xy"]}, "edges.under": edge})
    found = places(scenario_of(body), {"target": Lead((1.0, 2.0, 9.0), STILL)})
    assert found["rover"] == pytest.approx((-2, 2, 0))


def test_a_course_begins_where_the_target_now_is():
    course = [(float(x), 0.0, 5.0) for x in range(4)]
    assert course_from((1.5, 0.0, 5.0), course) == [(1.5, 0.0, 5.0), *course[2:]]
    assert course_from(STILL, ()) == []
