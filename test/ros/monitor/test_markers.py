from dataclasses import replace
from importlib.util import find_spec

import pytest
from support.flights import TRIO, snapshot_at

from sheaf_coordination.telemetry.measure import Gauge
from sheaf_coordination.telemetry.reports import Report

pytestmark = pytest.mark.skipif(find_spec("rclpy") is None, reason="needs ROS 2")


def test_places_and_the_course_are_drawn_and_a_silent_drone_is_not():
    from builtin_interfaces.msg import Time

    from sheaf_coordination.ros.monitor.markers import Markers

    markers, first = Markers(), snapshot_at(0.0)
    said = {"target": Report(True, course=((1.0, 0.0, 5.0), (2.0, 1.0, 5.0)))}
    markers.follow(replace(first, reports=said))
    later = replace(first, time=2.0, odometry={"target": first.odometry["target"]})
    markers.follow(later)
    drawn = {own.ns: own for own in markers.draw(later, Gauge(TRIO).read(later), Time()).markers}
    assert drawn.keys() == {"target", "names", "trails", "places", "course"}
    place = drawn["places"].pose.position
    assert (place.x, place.y, place.z) == pytest.approx((-3, 0, 5))
    assert [(point.x, point.y) for point in drawn["course"].points] == [
        (0, 0),
        (1, 0),
        (1, 0),
        (2, 1),
    ]
