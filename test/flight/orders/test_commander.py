"""Holding, engaging and dismissing, on whole fleets in virtual time."""

from dataclasses import replace

import numpy as np
import pytest
from support.orders import another, chain, commanded, engaged
from support.scenarios import edited
from support.virtual import configs_of

from sheaf_coordination.errors import SheafError
from sheaf_coordination.flight.links.message import split
from sheaf_coordination.flight.orders.giving.roll import OrderError, statuses
from sheaf_coordination.flight.orders.order import Order

ALL = ["target", "uav1", "uav2", "uav3"]
LOSSY = {"link": {"delay": 0.2, "jitter": 0.15, "loss": 0.3}}


def riding(fleet):
    """Who has an ``orders`` part in an edge message."""
    return {
        name
        for name, agent in fleet.agents.items()
        if any("orders" in split(data)[1] for data in agent.broadcast(fleet.now(name)).values())
    }


def test_one_drone_in_earshot_is_enough_and_at_rest_nothing_rides():
    fleet, commander = commanded(chain() | LOSSY, timeout=10)
    commander.channel.reaches = lambda name: name == "uav3"
    assert not riding(fleet)
    assert commander.hold() == ALL
    assert not engaged(fleet)
    fleet.run_until(fleet.time + 3)
    assert not riding(fleet)
    assert another(commander).engage() == ALL
    assert engaged(fleet) == set(ALL)
    assert another(commander).hold(["uav1"]) == ["uav1"]
    assert engaged(fleet) == set(ALL) - {"uav1"}


@pytest.mark.parametrize("seed", range(6))
def test_orders_that_come_late_again_and_out_of_sequence_change_nothing(seed):
    fleet, commander = commanded(chain() | LOSSY, seed, timeout=10)
    channel, rng, sent = commander.channel, np.random.default_rng(seed), []
    deliver = channel.send
    channel.reaches = channel.hears = lambda _: rng.random() < 0.4

    def send(order):
        sent.append(order)
        for index in rng.integers(len(sent), size=3):
            deliver(sent[index])

    channel.send = send
    for verb in rng.choice(["hold", "engage"], 5):
        getattr(another(commander), verb)()
        for _ in range(10):
            deliver(sent[rng.integers(len(sent))])
            channel.wait(0.1)
            assert engaged(fleet) == set(ALL if verb == "engage" else ())


def test_an_engage_that_was_asked_for_before_a_hold_is_never_given():
    fleet, slow = commanded(chain())
    slow.channel.wait(0.5)
    another(slow).hold()
    with pytest.raises(OrderError, match="a hold came after") as error:
        slow.engage()
    assert error.value.failures["uav2"].kind == "overtaken"
    assert not engaged(fleet)


def test_an_engage_that_had_not_heard_of_an_earlier_hold_is_given_again():
    fleet, commander = commanded(chain())
    reports = commander.gather()
    commander.channel.send(Order("hold", 5))
    fleet.run_until(fleet.time + 0.1)
    commander.begin()
    assert not any(commander.give(Order("engage", 0), reports).values())
    assert engaged(fleet) == set(ALL)


@pytest.mark.parametrize("apart", [False, True])
def test_a_hold_does_not_succeed_on_half_of_the_fleet(apart):
    fleet, commander = commanded(edited(chain(), {"edges.e2": None} if apart else {}), timeout=2)
    commander.channel.hears = commander.channel.reaches = lambda name: name in ALL[:2]
    with pytest.raises(OrderError, match="2 more" if apart else "uav2, 1 more"):
        commander.hold()
    assert engaged(fleet) == set(ALL[2:] if apart else ())


def test_a_hold_that_is_not_confirmed_fails():
    _, commander = commanded(chain(1), timeout=1)
    commander.channel.reaches = lambda _: False
    with pytest.raises(OrderError, match="no agent has confirmed"):
        commander.hold()


def test_nobody_is_engaged_unless_all_are_ready():
    fleet, commander = commanded(chain())
    commander.hold()
    fleet.agents["uav2"].odometry_publishers = 2
    with pytest.raises(OrderError, match="uav2: 2 publishers.*nobody was engaged"):
        another(commander).engage()
    assert not engaged(fleet)


def test_a_restarted_agent_hears_of_a_hold_but_does_not_take_up_an_engage():
    body = chain()
    fleet, commander = commanded(body)
    commander.hold()
    fleet.start(configs_of(body)["uav2"])
    fleet.run_until(fleet.time + 3)
    assert not engaged(fleet)
    another(commander).engage()
    fleet.start(replace(configs_of(body)["uav2"], auto_engage=False))
    fleet.agents["uav2"].broadcast(fleet.time)
    fleet.run_until(fleet.time + 3)
    assert fleet.desks["uav2"].report(fleet.desks["uav2"].status(fleet.time), fleet.time).serial
    assert engaged(fleet) == set(ALL) - {"uav2"}


def test_a_drone_that_is_cut_off_gets_a_hold_later_but_never_an_old_engage():
    fleet, commander = commanded(chain(), timeout=1)
    commander.channel.reaches = lambda name: name != "uav3"
    for verb in ("hold", "engage"):
        fleet.reaches = lambda *ends: "uav3" not in ends
        with pytest.raises(OrderError, match="uav3: no answer"):
            getattr(another(commander), verb)()
        fleet.run_until(fleet.time + 11)
        fleet.reaches = None
        fleet.run_until(fleet.time + 1)
        assert "uav3" not in engaged(fleet)


def test_orders_keep_to_their_fleet():
    fleet, commander = commanded(chain(1) | {"fleet": "red"}, timeout=1)
    commander.fleet = "blue"
    with pytest.raises(SheafError, match="those that run are red"):
        commander.hold()
    assert len(engaged(fleet)) == 2


def test_a_dismissed_drone_is_not_waited_for_until_it_is_heard_again():
    body = chain()
    fleet, commander = commanded(body, timeout=4)
    with pytest.raises(OrderError, match="uav3: it is not silent"):
        commander.dismiss(["uav3"])
    fleet.stop("uav3")
    fleet.run_until(fleet.time + 3)
    assert statuses(commander.glance())["uav3"].state == "silent"
    commander.dismiss(["uav9"])
    with pytest.raises(OrderError, match="uav3: no answer"):
        commander.hold()
    commander.dismiss(["uav3"])
    assert another(commander).engage() == ALL[:3]
    assert statuses(commander.glance())["uav3"].state == "dismissed"
    fleet.start(configs_of(body)["uav3"])
    commander.channel.wait(1)
    fleet.stop("uav3")
    fleet.run_until(fleet.time + 3)
    with pytest.raises(OrderError, match="uav3: no answer"):
        commander.hold()


def test_a_dismissed_drone_is_no_obstacle():
    body = chain(2, offset=(2, 0, 0))
    fleet, commander = commanded(body)
    fleet.stop("uav2")
    fleet.run_until(fleet.time + 3)

    def miss():
        fleet.agents["uav1"].hold_at((-4.0, 0.0, 5.0))
        fleet.run_until(fleet.time + 6)
        return np.linalg.norm(np.subtract(fleet.odometry()["uav1"].position, (-4, 0, 5)))

    assert miss() > 0.45
    commander.dismiss(["uav2"])
    assert miss() < 0.15


@pytest.mark.parametrize(
    "part", [[1.0], [5, 0, 9, 1], [5, 0, 1, -3], [5, 0, 0, 0], [5, 0, 1, 2**40]]
)
def test_a_malformed_part_is_ignored(part):
    fleet, _ = commanded(chain(1))

    class Junk:
        def say(self, link, now):
            return [float(number) for number in part]

        def hear(self, link, numbers, now):
            pass

    fleet.agents["target"].carry("orders", Junk())
    fleet.run_until(fleet.time + 3)
    assert fleet.agents["uav1"].status(fleet.time).edges[0].state == "live"
