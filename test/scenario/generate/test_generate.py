import math
from collections import Counter

import numpy as np
import pytest

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.analysis import settled_state
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.generate.shapes import SHAPES, stock_layout
from sheaf_coordination.scenario.generate.topologies import TARGET, TOPOLOGIES, ties
from sheaf_coordination.scenario.generate.write import formation_text
from sheaf_coordination.scenario.parse.load import parse_scenario
from sheaf_coordination.scenario.slices.write import leaders
from sheaf_coordination.virtual.snapshots import virtual_snapshots


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_size_settles_on_its_layout(shape, topology):
    for count, spacing in ((1, 3), (2, 0.2), (3, 1), (14, 3)):
        scenario = parse_scenario(formation_text(shape, count, spacing=spacing, topology=topology))
        assert require_flyable(scenario) == []
        assert len(leaders(scenario, ["target"])) == count
        layout, state = stock_layout(shape, count, spacing), settled_state(scenario)
        places = np.array([state[name][:3] for name in layout.names])
        assert places == pytest.approx(layout.places, abs=1e-6)
        gaps = np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1:2]
        if shape != "teams" or count > 3:
            assert gaps == pytest.approx(spacing, abs=1e-3)


@pytest.mark.parametrize(("shape", "topology"), list(zip(SHAPES, TOPOLOGIES, strict=True)))
def test_it_flies_into_shape_behind_a_moving_target(shape, topology):
    scenario = parse_scenario(formation_text(shape, 5, topology=topology, speed=1))
    *_, last = virtual_snapshots(scenario, 10, seed=0)
    layout = stock_layout(shape, 5, 3)
    for name, place in zip(layout.names, layout.places, strict=True):
        assert math.dist(last.odometry[name].position, place + (10, 0, 0)) < 0.1


@pytest.mark.parametrize("shape", SHAPES)
def test_a_thousand_keep_a_low_degree_and_settle_quickly(shape):
    found = ties(stock_layout(shape, 1000, 3), "mesh")
    assert max(Counter(end for tie in found for end in (tie.drone, tie.other)).values()) <= 10
    # The normalized step on one coordinate, from an error of 1, for 20 s at 20 Hz.
    ends = np.array([(tie.drone, tie.other) for tie in found]) % 1001
    own, other = ends.ravel(), ends[:, ::-1].ravel()
    weights, error = np.repeat([tie.weight for tie in found], 2), np.ones(1001)
    for _ in range(400):
        error[TARGET] = 0
        error = (error + np.bincount(own, weights * error[other]) / np.bincount(own, weights)) / 2
    assert error.max() < 0.1


def test_settings_can_be_overridden_and_are_checked():
    text = formation_text("grid", 4, flight={"update_rate": 10, "floor": 1}, link={"loss": 0.1})
    scenario = parse_scenario(text)
    flight = scenario.agents["uav4"].flight
    assert (flight.update_rate, flight.floor, scenario.link.loss) == (10, 1, 0.1)
    with pytest.raises(InputError, match="flight.rate: unknown key"):
        formation_text("grid", flight={"rate": 10})
