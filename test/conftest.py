"""Keeps every test's DDS traffic on this machine and in its own domain, from pytest 6.2 on."""

import itertools
import os
import re
import sys
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

# pytest adds this folder, for `support`. Humble's has no `pythonpath` setting to add the package's.
sys.path.insert(0, str(Path(__file__).parents[1]))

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
# The workers of pytest-xdist share them out.
_WORKERS = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
_OWN = _FIRST + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % 10
_DOMAINS = itertools.cycle(range(_OWN, _FIRST + 10, _WORKERS))
os.environ["ROS_DOMAIN_ID"] = str(_OWN)


@pytest.hookimpl(tryfirst=True)
def pytest_collection(session):
    """Keep launch_testing, which a sourced ROS 2 loads, from collecting. No test here is its kind.

    It imports each file while pytest still lists the folder, so a skip in one would skip all.
    """
    plugins = session.config.pluginmanager
    for hook in plugins.hook.pytest_pycollect_makemodule.get_hookimpls():
        if hook.function.__module__.startswith("launch_testing."):
            plugins.unregister(hook.plugin)


@cache
def _uses_dds(file):
    text = Path(file).read_text(encoding="utf-8")
    return re.search(r"(from|import) (rclpy|support\.(dds|bench|testbed))", text)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that run in real time, and so are not to share the machine with others."""
    for item in items:
        if "bench" in item.fixturenames or _uses_dds(item.module.__file__):
            item.add_marker(pytest.mark.dds)


@pytest.fixture(autouse=True)
def _own_domain(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(next(_DOMAINS)))
