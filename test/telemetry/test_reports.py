import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheaf_coordination.errors import Failure
from sheaf_coordination.telemetry.reports import Report

FULL = Report(
    False,
    Failure("listening", "it listens"),
    Failure("frozen", "its pose is frozen", "restart it"),
    ("a", "b"),
    0.25,
    (1.5, -2e-7),
    ((1.0, 2.0, 3.0), (4.0, 5.0, 6.25)),
)


@pytest.mark.parametrize("report", [FULL, Report(True, response_time=1.0)])
def test_a_report_comes_back(report):
    assert Report.read(report.values()) == report


@pytest.mark.parametrize(
    "wrong", [{"engaged": "maybe"}, {"state": "nan"}, {"course": "1 2"}, {"response_time": "1 2"}]
)
def test_a_malformed_report_is_none(wrong):
    assert Report.read(FULL.values() | wrong) is None


@settings(max_examples=50, derandomize=True)
@given(st.dictionaries(st.sampled_from(sorted(FULL.values())), st.text("0123456789 .-einfa")))
def test_whatever_is_read_can_be_written(values):
    if report := Report.read(values | {"engaged": "true"}):
        assert Report.read(report.values()).silent == report.silent
