import math

import numpy as np
import pytest
from support.scenarios import pair, scenario_of

from sheaf_coordination.errors import InputError
from sheaf_coordination.virtual.flight import fly_virtual


def test_a_drone_reaches_its_place():
    flight = fly_virtual(scenario_of(pair()), duration=10)
    assert flight.times[-1] == pytest.approx(10)
    assert flight.positions["uav"][0] == pytest.approx([-6, 2, 5])
    assert flight.formation_error == pytest.approx(
        math.dist(flight.positions["uav"][-1], (-3, 0, 5))
    )
    assert flight.formation_error < 0.05
    assert flight.energy[0] == pytest.approx(6.5)
    assert flight.min_separation == math.inf


def test_the_seed_decides_the_flight():
    scenario = scenario_of(pair({"link.loss": 0.4, "link.delay": 0.2, "link.jitter": 0.1}))
    a, b, c = (fly_virtual(scenario, 3, seed).positions["uav"] for seed in (1, 1, 2))
    assert np.array_equal(a, b) and not np.array_equal(a, c)


@pytest.mark.parametrize(
    "wrong",
    [{"duration": math.inf}, {"duration": 0}, {"seed": -1}, {"seed": 0.5}, {"scenario": "a.yaml"}],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}: "):
        fly_virtual(**{"scenario": scenario_of(pair()), **wrong})
