"""Keeps the benchmarks that use DDS local, and lends them the tests' tools."""

import os
import sys
from pathlib import Path

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("ROS_DOMAIN_ID", "77")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
