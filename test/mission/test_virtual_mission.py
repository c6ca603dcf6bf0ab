"""``Fleet`` in virtual time."""

import math

import pytest
from support.orders import chain
from support.scenarios import edited, scenario_of

from sheaf_coordination import Fleet, InputError, SheafError


def virtual(body, seed=0):
    return Fleet.virtual(scenario_of(body), seed)


def states(fleet):
    return {status.state for status in fleet.status().values()}


def test_it_waits_to_be_engaged_and_goes_where_it_is_told():
    with virtual(chain(2)) as fleet:
        fleet.sleep(3)
        assert states(fleet) == {"holding"}
        with pytest.raises(SheafError, match="target: it is not engaged; run `sheaf engage`"):
            fleet.go_to(1, 2)
        fleet.engage()
        fleet.go_to(4, 1, 7)
        assert fleet.positions()["target"] == pytest.approx((4, 1, 7), abs=0.03)
        assert fleet.wait_until_formed(0.05) <= 0.05
        assert fleet.positions()["uav2"] == pytest.approx((-2, 1, 7), abs=0.1)
        fleet.set_velocity(0, 1)
        fleet.sleep(5)
        before = fleet.positions()["uav2"]
        fleet.sleep(2)
        assert fleet.positions()["uav2"][1] - before[1] == pytest.approx(2, abs=0.05)
    with pytest.raises(SheafError, match="closed"):
        fleet.hold()


def test_a_seed_gives_one_flight():
    def flight(seed):
        with virtual(chain(1) | {"link": {"loss": 0.5}, "trouble": {"gust": 0.2}}, seed) as fleet:
            fleet.engage()
            fleet.sleep(1)
            return fleet.positions()

    assert flight(1) == flight(1) != flight(2)


def test_every_wait_has_a_deadline_and_names_the_drone():
    body = edited(
        chain(2), {"agents.uav2.trouble.kill_at": 5, "agents.uav1.initial": [-30, 0, 5, 0, 0, 0]}
    )
    with virtual(body) as fleet:
        fleet.engage()
        with pytest.raises(SheafError, match=r"uav1.*: it is up to [\d.]+ m out; .*after 1 s"):
            fleet.wait_until_formed(timeout=1)
        with pytest.raises(SheafError, match="target: it is still .* m away"):
            fleet.go_to(100, 0, timeout=2)
        with pytest.raises(SheafError, match="uav2: no answer"):
            fleet.wait_until_formed(timeout=20)
        assert fleet.status()["uav2"].state == "silent"


def test_the_nearest_places_save_the_flight():
    mirrored = edited(
        chain(2), {"edges.e1.between": ["target", "uav2"], "edges.e2.between": ["uav2", "uav1"]}
    )
    with virtual(chain(2)) as fleet:
        fleet.engage()
        before = fleet.positions()["uav1"]
        fleet.reshape(scenario_of(mirrored), nearest=True)
        fleet.wait_until_formed()
        assert math.dist(fleet.positions()["uav1"], before) < 0.05
        fleet.reshape(scenario_of(mirrored))
        fleet.wait_until_formed()
        assert fleet.positions()["uav1"] == pytest.approx((-6, 0, 5), abs=0.2)


@pytest.mark.parametrize(("error", "held"), [(KeyError(), True), (SystemExit(0), False)])
def test_a_script_that_fails_holds_the_fleet(error, held):
    with pytest.raises(type(error)), virtual(chain(1)) as fleet:
        fleet.engage()
        raise error
    assert {each.state for each in fleet._commander.gather().values()} == {
        "holding" if held else "engaged"
    }


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda fleet: fleet.go_to(math.nan, 0), "x"),
        (lambda fleet: fleet.takeoff(height=0), "height"),
        (lambda fleet: fleet.engage(["uav1"]), "agents"),
        (lambda fleet: fleet.sleep(-1), "seconds"),
        (lambda fleet: fleet.set_velocity(1, "2"), "y"),
        (lambda fleet: fleet.wait_until_formed(timeout=math.inf), "timeout"),
    ],
)
def test_a_bad_argument_is_named(call, key):
    with pytest.raises(InputError) as refusal:
        call(virtual(chain(1)))
    assert refusal.value.key == key


def test_a_goal_outside_the_fence_is_refused():
    with virtual(chain(1, geofence=[-9, -9, 0, 9, 9, 9])) as fleet:
        fleet.engage()
        with pytest.raises(InputError, match="outside the geofence"):
            fleet.go_to(10, 0)
