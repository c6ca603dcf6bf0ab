import sys

import pytest
from support.scenarios import FOLLOWERS, LEADERS, worst_offset

from sheaf_coordination.errors import SheafError
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.vehicles.rotorpy import RotorPyQuadrotor
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.virtual.snapshots import virtual_snapshots


@pytest.fixture
def _rotorpy():
    pytest.importorskip("rotorpy.vehicles.multirotor", reason="needs the rotorpy extra")


@pytest.mark.usefixtures("_rotorpy")
def test_six_quadrotors_hold_the_formation_at_2_m_s_over_the_poor_radio():
    scenario = load_scenario("rotorpy")
    assert (scenario.link.delay, scenario.link.loss) == (0.2, 0.2)
    assert [a.vehicle.type for a in scenario.agents.values() if a.vehicle] == ["rotorpy"] * 6
    held = [
        frame.odometry for frame in virtual_snapshots(scenario, 16.0, seed=0) if frame.time >= 13
    ]
    assert len(held) > 100
    for seen in held:
        places = {name: odometry.position for name, odometry in seen.items()}
        assert worst_offset(places, FOLLOWERS | LEADERS) < 0.25
        assert seen["uav6"].velocity == pytest.approx((2, 0, 0), abs=0.2)


@pytest.mark.usefixtures("_rotorpy")
def test_it_starts_in_a_hover_and_survives_a_violent_command():
    quadrotor = RotorPyQuadrotor(Odometry((1.0, 2.0, 3.0)))
    assert quadrotor.step((0.0, 0.0, 0.0), 0.2).position == pytest.approx((1, 2, 3), abs=1e-6)
    assert quadrotor.step((0.0, 6.0, 0.0), 0.02).velocity[1] < 0.01  # It has to bank first.
    after = quadrotor.step((0.0, 6.0, 0.0), 2.0)
    assert after.velocity == pytest.approx((0, 6, 0), abs=0.5)
    assert after.position[2] == pytest.approx(3, abs=0.5)


def test_its_absence_is_one_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "rotorpy.vehicles.multirotor", None)
    with pytest.raises(SheafError, match="install the `rotorpy` extra"):
        RotorPyQuadrotor(Odometry((0.0, 0.0, 0.0)))
