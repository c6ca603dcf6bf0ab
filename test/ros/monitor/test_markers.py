from dataclasses import replace
from importlib.util import find_spec

import pytest
from support.flights import TRIO, snapshot_at

from sheaf_coordination.flight.model.obstacle import Obstacle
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


def test_only_the_nearest_obstacles_are_sent_and_only_once_a_second():
    from builtin_interfaces.msg import Time

    from sheaf_coordination.ros.monitor.markers import Markers

    trees = {f"t{k}": Obstacle.cylinder(10_000.0 - k, 9.0, 0.3, 8.0) for k in range(10_000)}
    scenario, markers, sent = replace(TRIO, obstacles=trees), Markers(), []
    for snapshot in (snapshot_at(time, scenario) for time in (0.0, 0.5, 1.0)):
        drawn = markers.draw(snapshot, Gauge(scenario).read(snapshot), Time()).markers
        sent.append([own for own in drawn if own.ns == "obstacles"])
    assert [len(own) for own in sent] == [300, 0, 300]
    scale, place = sent[0][0].scale, sent[0][0].pose.position
    assert (scale.x, scale.z, place.x, place.z) == (0.6, 8.0, 1.0, 4.0)


def test_a_published_obstacle_is_shown_until_it_goes():
    from builtin_interfaces.msg import Time

    from sheaf_coordination.ros.monitor.markers import Markers

    markers, sent = Markers(), []
    for time, cart in ((0.0, Obstacle.cylinder(7.0, 9.0, 0.3)), (0.3, None)):
        markers.follow(snapshot := replace(snapshot_at(time), obstacles={"cart/0": cart}))
        drawn = markers.draw(snapshot, Gauge(TRIO).read(snapshot), Time()).markers
        sent += [(m.id, m.action, m.pose.position.x) for m in drawn if m.ns == "obstacles"]
    assert sent == [(0, 0, 7.0), (0, 2, 0.0)]
