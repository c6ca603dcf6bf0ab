"""Flights on real PX4 and ArduCopter, and on Crazyswarm2's simulator, of one to two minutes each.

support/field_firmware.py and support/field_crazyflies.py say what must be installed.
"""

import pytest
from support import field_crazyflies, field_firmware
from support.field_flights import fly


def flown(name, link):
    if reason := field_crazyflies.why_not() if link == "sim" else field_firmware.why_not(link):
        pytest.skip(reason)
    return fly(name, link)


@pytest.fixture(params=field_firmware.LINKS)
def link(request):
    return request.param


def test_a_field_day_with_a_reshape_and_a_pilot_has_no_false_hold(link):
    assert flown("field_day", link)["closest"] > 2.0


def test_a_hold_keeps_station_and_never_lunges_back(link):
    assert flown("hold", link)["by_estimate"] < 0.3


def test_pauses_a_reshape_and_a_killed_agent_stop_nobody_else(link):
    assert flown("mishaps", link)["others_speed"] > 1.0


def test_nothing_arms_while_origins_are_missing(link):
    assert flown("missing_origins", link)["armed"] == 0


@pytest.mark.parametrize("firmware", ["mavlink", "arducopter"])
def test_the_mavlink_stand_in_answers_as_the_firmware_does(firmware):
    assert flown("stand_in", firmware)["agreements"] > 10


def test_crazyswarm2s_simulator_takes_off_forms_and_lands():
    assert flown("crazyflies", "sim")["error"] < 0.02
