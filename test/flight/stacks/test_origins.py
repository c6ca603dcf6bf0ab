import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.motion import ZERO, Command, Setpoint
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.flight.stacks.claims import Claim, Rivals, conflict
from sheaf_coordination.flight.stacks.link_address import link_address
from sheaf_coordination.flight.stacks.origin import Fix, Origin

DATUM = (0.0, 30.0, 100.0)
# At the equator WGS 84 has these metres to a thousandth of a degree, east and north.
EAST, NORTH = 111.3195, 110.5743
A = Claim("a", "", "1", True, 5.0, zero=(47.0, 8.0, 0.0))
B = Claim("b", "", "2", True, 1.0, zero=(47.0 + 3 / 111_195, 8.0, 0.0), position=(7.0, 0.0, 5.0))


def test_a_fix_places_the_zero_and_only_a_real_move_shifts_it():
    pytest.importorskip("pymap3d")
    origin = Origin(Attachment(gps=True), DATUM)
    for junk in ((0.0, 0.0, 0.0), (math.nan, 30.0, 0.0), (91.0, 30.0, 0.0)):
        origin.locate(Fix(junk))
    assert origin.failure().kind == "no_gps"
    origin.locate(Fix((0.001, 30.001, 107.0), (1.0, 2.0, 3.0)))
    origin.locate(Fix((0.001, 30.001, 107.1), (1.0, 2.0, 3.0)))
    assert origin.frame.origin == pytest.approx((EAST - 1, NORTH - 2, 4), abs=0.005)
    assert (origin.failure(), origin.shifts) == (None, 0)
    origin.locate(Fix((1.0, 30.0, 100.0)))
    assert origin.shifts == 1
    assert "111 km from the datum; set datum near it: it is at [1.0" in str(origin.failure())
    origin.locate(Fix((0.0, 30.0, 589.0)))
    assert origin.failure().cause == "it started 489 m above the datum"


def test_gps_needs_a_datum():
    with pytest.raises(InputError, match="needs a datum"):
        Origin(Attachment(gps=True), None)


def test_a_setpoint_that_is_not_finite_is_a_stop():
    command = Command((1.0, 0.0, 0.0), setpoint=Setpoint((0.0, math.inf, 0.0)))
    assert Origin(Attachment(), None).to_local(command) == (ZERO, None, 0.0, None)


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({}, "origin"),
        ({"origin": (0.0, 3.0, 0.0)}, None),
        ({"origin": (2.0, 5.0, 0.0)}, None),
        ({"origin": (0.0, -30.0, 0.0)}, "origin"),
        ({"zero": A.zero}, None),
        ({"zero": None}, None),
        ({"fleet": "red"}, None),
        ({"zero": A.zero, "position": ZERO, "origin": (5.0, 0.0, 0.0)}, "same_aircraft"),
        ({"aircraft": "1", "fleet": "red"}, "same_aircraft"),
        ({"aircraft": "1", "fleet": "red", "commands": False}, None),
    ],
)
def test_conflicts_are_mutual(changes, kind):
    other = replace(B, **changes)
    assert [found and found.kind for found in (conflict(A, other), conflict(other, A))] == [
        kind
    ] * 2


def test_the_younger_is_displaced_until_the_elder_falls_silent_and_nobody_by_itself():
    elder, younger, twin = Rivals(), Rivals(), replace(B, aircraft="1")
    for text in (elder.compare(A, 0.0), younger.compare(twin, 0.0)):
        elder.hear(text, 0.0)
        younger.hear(text, 0.0)
    elder.compare(A, 0.1)
    younger.compare(twin, 0.1)
    assert (elder.displaced, younger.displaced) == (False, True)
    elder.hear(elder.compare(A, 9.0), 9.0)
    elder.compare(A, 9.0)
    assert elder.failure is None


@given(
    st.text() | st.from_regex(r'\[("a",|1e999,|null,|\[1,2,NaN\],|\{\},){0,11}0\]', fullmatch=True)
)
def test_junk_is_no_claim_and_no_address(text):
    rivals = Rivals()
    rivals.hear(text, 0.0)
    rivals.compare(A, 0.0)
    assert rivals.failure is None
    with pytest.raises(InputError):
        link_address(" " + text)
