import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.scenarios import pair
from support.virtual import configs_of

from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.message import LinkPart

EDGE = configs_of(pair())["uav"].edges[0]
OWN_BOOT = 7


def numbers(sequence, boot=1, sent=0.0, x=1.0, **link):
    part = LinkPart(EDGE.fingerprint, boot, sequence, sent, 0, 0, 0, 0, 1, 0, 0)._replace(**link)
    return [x, 0, 0, 0, 0, 0, 2.0, 0, 0, 0, 0, 0, *part]


def give(link, data, now):
    if message := link.parse(data, now):
        link.accept(message, now)


@pytest.fixture
def link():
    return EdgeLink(EDGE, OWN_BOOT, timeout=2.0)


def test_an_unheard_edge_adds_nothing(link):
    assert link.value(0.0) is None
    assert link.state(0.0) == "unheard"


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (numbers(4, x=9), "old"),
        (numbers(5, x=9), "repeated"),
        ([], "malformed"),
        (numbers(6, x=9)[1:], "malformed"),
        (numbers(6, x=9, version=2), "malformed"),
        (numbers(6, x=math.nan), "non_finite"),
        (numbers(6, x=1e300), "non_finite"),
        (numbers(6, x=9, sent=math.inf), "non_finite"),
        (numbers(6, x=9, fingerprint=3), "mismatched"),
    ],
)
def test_a_bad_message_is_dropped_and_counted(link, data, why):
    give(link, numbers(5), 0.0)
    give(link, data, 0.0)
    assert link.value(0.0)[0] == 1.0
    assert {key: count for key, count in link.dropped.items() if count} == {why: 1}


@given(st.lists(st.floats(), max_size=30))
def test_junk_is_never_believed(data):
    link = EdgeLink(EDGE, OWN_BOOT, timeout=2.0)
    give(link, [*data, 1.0], 0.0)
    assert link.value(0.0) is None
    assert sum(link.dropped.values()) == 1


def test_age_counts_from_receipt_until_an_echo_and_from_sending_after(link):
    give(link, numbers(1, sent=500.0), 0.2)
    assert link.value(0.3)[0] == pytest.approx(1 + 2 * 0.1)
    # The other clock is 500 s ahead, and each way takes 0.2 s.
    echo = {"echo_boot": OWN_BOOT, "echo_sent": 0.5, "echo_received": 500.7}
    give(link, numbers(2, sent=501.0, **echo), 1.2)
    assert link.age(1.3) == pytest.approx(0.3)
    assert link.value(1.3)[0] == pytest.approx(1 + 2 * 0.3)


def test_a_silent_neighbour_is_dropped_and_fades_back_in(link):
    give(link, numbers(1), 0.0)
    assert link.weight(1.5) == 1.0
    assert link.value(2.1) is None
    assert link.state(2.1) == "silent"
    give(link, numbers(2), 10.0)
    assert link.weight(10.25) == pytest.approx(0.25)


def test_a_restart_is_believed_and_its_stragglers_are_not(link):
    give(link, numbers(900, boot=1), 0.0)
    give(link, numbers(1, boot=2, x=4), 0.05)
    give(link, numbers(2, boot=2, x=5), 0.1)
    give(link, numbers(901, boot=1), 0.2)
    assert link.value(0.1)[0] == 5.0
    assert link.state(0.3) == "live"


def test_ever_new_boot_ids_do_not_disturb_the_edge(link):
    for step in range(30):
        give(link, numbers(step), step * 0.1)
        for junk in range(20):
            give(link, numbers(0, boot=100 + 20 * step + junk, x=9), step * 0.1)
    assert link.value(2.9)[0] == pytest.approx(1.0)
    assert link.weight(2.9) == 1.0
    assert (link.received, link.dropped["old"]) == (30, 600)


def test_two_boots_that_keep_talking_are_twins_until_one_stops(link):
    for step in range(30):
        give(link, numbers(step, boot=1), step * 0.1)
        give(link, numbers(step, boot=2), step * 0.1)
    assert link.state(3.0) == "twin_neighbour"
    assert link.value(3.0) is None
    for step in range(30, 90):
        give(link, numbers(step, boot=1), step * 0.1)
    assert link.state(9.0) == "live"
