import sys

import pytest

from sheaf_coordination.errors import SheafError
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.ros.adapters.base import require_adapter


@pytest.mark.parametrize(
    ("choice", "package"),
    [
        (Choice("px4"), "px4_msgs"),
        (Choice("crazyswarm2"), "crazyflie_interfaces"),
        (Choice("generic", {"pose_topic": "/tf"}), "tf2_msgs"),
    ],
)
def test_a_missing_message_package_is_one_line(monkeypatch, choice, package):
    monkeypatch.setitem(sys.modules, f"{package}.msg", None)
    with pytest.raises(SheafError, match=f"needs {package}; install or build it"):
        require_adapter(choice)
    require_adapter(Choice("mavros"))
