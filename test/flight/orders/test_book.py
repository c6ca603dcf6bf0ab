"""Orders end alike in whatever sequence they come, and junk is never an order."""

import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.orders.book import LIFETIME, Book
from sheaf_coordination.flight.orders.order import VERBS, Order, read_order
from sheaf_coordination.flight.orders.report import Link, Report, read_report

BOOT = 7
H1, H2 = Order("hold", 101), Order("hold", 102)


def outcome(orders, boot=BOOT):
    book, last = Book("uav", boot), None
    for order in orders:
        if not book.knows(order.id):
            book.note(order, 0.0)
            last = last if book.admit(order, 0.0) else order.verb
    return last


def mode(verb, serial, *holds):
    return Order(verb, 200 + serial, serial=serial, knows=(BOOT, *(hold.id for hold in holds)))


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ([mode("engage", 1), H1], "hold"),
        ([H1, mode("engage", 1, H1)], "engage"),
        ([H1, H2, mode("engage", 1, H1)], "hold"),
        ([H1, mode("engage", 1, H1), H2, mode("land", 2, H1, H2)], "land"),
        ([mode("land", 1), mode("engage", 2)], "engage"),
        # The landing has the higher serial, but was given before the hold.
        ([mode("land", 5), H1, mode("engage", 1, H1)], "engage"),
    ],
)
def test_every_sequence_and_every_repeat_ends_alike(orders, expected):
    for sequence in itertools.permutations(orders):
        assert {outcome(sequence), outcome(sequence * 2)} == {expected}, sequence


def test_an_order_from_before_a_restart_moves_nothing():
    assert outcome([mode("takeoff", 1)], boot=BOOT + 1) is None


def test_a_hold_by_the_agents_own_service_beats_an_engage_on_its_way():
    book = Book("uav", BOOT)
    book.hold_here(1.0)
    assert book.admit(mode("engage", 1), 2.0).kind == "overtaken"


def test_only_a_hold_is_passed_on_for_good_and_only_until_it_is_lifted():
    book, some = Book("uav", BOOT), Order("engage", 1, agents=("uav",), knows=(H1.id,))
    for order in (H1, some):
        book.note(order, 0.0)
    book.expire(LIFETIME + 1)
    assert list(book.passing) == [H1.id]
    book.note(mode("engage", 1, H1), 0.0)
    assert list(book.passing) == [201]


def test_a_stream_of_orders_takes_bounded_room_and_never_pushes_out_a_hold():
    book = Book("uav", BOOT)
    book.note(H1, 0.0)
    for index in range(1000, 1200):
        book.note(Order("dismiss", index), 0.0)
        book.admit(Order("hold", index + 1000), float(index))
    assert H1.id in book.passing
    assert max(len(book.passing), len(book.holds)) <= 16


def test_orders_and_reports_survive_the_wire():
    order = Order("move", 5, "", ("é",), 3, (1, 2), about={"é": (1.0, 2.0, 3.0)})
    assert read_order(order.text()) == order
    why = Failure("kind", "cause", "cure")
    links = (Link("b", "live", 0.5),)
    report = Report(
        "a", "landed", links=links, ground=0.0, holds={1: 2.0}, answers={1: None, 2: why}
    )
    assert read_report(report.text()) == report


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from([*VERBS, "1"]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from("1a"), inner),
    max_leaves=6,
)


@given(JSON)
def test_any_field_may_be_junk(junk):
    order, report = Order("goto", 1, numbers=(1.0, 2.0)), Report("a", "holding")
    for good, read in ((order, read_order), (report, read_report)):
        assert read(json.dumps(junk)) is None
        for key in vars(good):
            if got := read(json.dumps(json.loads(good.text()) | {key: junk})):
                assert read(got.text()) == got
