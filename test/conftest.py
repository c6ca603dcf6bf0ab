"""Keeps every test's DDS traffic on this machine, and in a domain of its own."""

import itertools
import os

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["MPLBACKEND"] = "Agg"
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

# Fast DDS lists a process's network interfaces only once, so the tests that move into a network
# namespace need a process of their own: `pytest test/network`.
collect_ignore = ["network"]

# Ten domains from this one. Set it to run two suites side by side.
_FIRST = int(os.environ.get("SHEAF_TEST_DOMAIN", "80"))
_DOMAINS = itertools.cycle(range(_FIRST, _FIRST + 10))
os.environ["ROS_DOMAIN_ID"] = str(_FIRST)


@pytest.fixture(autouse=True)
def _own_domain(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(next(_DOMAINS)))
