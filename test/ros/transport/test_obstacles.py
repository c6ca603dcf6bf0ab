"""Obstacles that are published as markers."""

import itertools
import math
import time
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.scenarios import pair, saved

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")

CUBE, SPHERE, CYLINDER = 1, 2, 3
TOPIC = "/sheaf/obstacles"


def marker(kind, at=(0, 0, 0), scale=(1, 1, 1), **fields):
    from visualization_msgs.msg import Marker

    made = Marker(type=kind, **fields)
    made.pose.position.x, made.pose.position.y, made.pose.position.z = map(float, at)
    made.scale.x, made.scale.y, made.scale.z = map(float, scale)
    return made


@given(st.sampled_from([CUBE, SPHERE, CYLINDER]), st.integers(0, 10**6), st.booleans())
def test_the_prism_holds_the_shape_and_fits_an_upright_one(kind, seed, upright):
    from sheaf_coordination.ros.transport.obstacles import obstacle_of

    rng = np.random.default_rng(seed)
    turn = Rotation.from_rotvec(rng.normal(size=3) * (0, 0, 1) if upright else rng.normal(size=3))
    shape = marker(kind, at := rng.normal(size=3), scale := rng.uniform(0.1, 5, 3))
    quaternion = shape.pose.orientation
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = turn.as_quat().tolist()
    points = np.vstack([rng.uniform(-1, 1, (60, 3)), list(itertools.product((-1, 1), repeat=3))])
    if kind != CUBE:
        round_part = points[:, : 3 if kind == SPHERE else 2]
        round_part /= np.linalg.norm(round_part, axis=1, keepdims=True)
    obstacle = obstacle_of(shape)
    assert max(obstacle.gap(point)[0] for point in turn.apply(points * scale / 2) + at) < 1e-9
    if upright:
        assert obstacle.top - obstacle.bottom == pytest.approx(scale[2])
    if upright and kind == CUBE:
        assert 4 * obstacle.half_x * obstacle.half_y == pytest.approx(scale[0] * scale[1])


def test_it_reads_a_best_effort_publisher_and_spends_little_on_a_flood():
    from support.dds import Observer, lossy
    from visualization_msgs.msg import MarkerArray

    from sheaf_coordination.ros.transport.obstacles import ObstacleTopic

    with Observer(diagnostics=False) as observer:
        topic = ObstacleTopic(observer.node)
        publisher = observer.node.create_publisher(MarkerArray, TOPIC, lossy(10))

        def told(*markers):
            publisher.publish(MarkerArray(markers=markers))
            return observer.until(topic.read)

        observer.until(publisher.get_subscription_count)
        elsewhere = marker(CUBE, id=2)
        elsewhere.header.frame_id = "base_link"
        news = told(marker(CUBE, id=7), marker(0, action=3), marker(SPHERE, ns="a"), elsewhere)
        assert (news.cleared, list(news.sighted)) == (True, ["a/0"])
        assert told(marker(0, ns="a", action=2)).sighted["a/0"].obstacle is None
        for action in (0, 2):
            publisher.publish(MarkerArray(markers=[marker(CUBE, action=action)]))
        assert told(marker(CUBE)).sighted["/0"].obstacle
        publisher.publish(MarkerArray(markers=[marker(CUBE, id=n) for n in range(900)]))
        for index in range(4):
            publisher.publish(
                MarkerArray(markers=[marker(CUBE, ns=str(index), id=n) for n in range(400)])
            )
        begun = time.process_time()
        assert 400 <= len(observer.until(topic.read).sighted) <= 800
        print("seconds to read:", time.process_time() - begun)
        assert topic.read() is None


@pytest.mark.parametrize("markers", [1, 0])
def test_a_drone_is_out_of_touch_until_it_has_read_what_was_latched(markers, monkeypatch):
    from support.dds import Observer
    from support.virtual import fleet_of
    from visualization_msgs.msg import MarkerArray

    from sheaf_coordination.ros.agent.node import Commons
    from sheaf_coordination.ros.transport.codecs import LATCHED

    target = fleet_of(pair()).agents["target"]  # It waits for no beacons.
    with Observer(diagnostics=False) as observer:
        commons = Commons(observer.node, 16.0, time.monotonic)
        assert commons.is_in_touch(target)
        publisher = observer.node.create_publisher(MarkerArray, TOPIC, LATCHED)
        observer.until(lambda: observer.node.count_publishers(TOPIC))
        if markers:
            monkeypatch.setattr("sheaf_coordination.ros.transport.obstacles._REPAIR", math.inf)
            publisher.publish(MarkerArray(markers=[marker(CUBE)]))
        assert not commons.is_in_touch(target)
        # One that has nothing to say delays it, and does not stop it.
        observer.until(lambda: not commons.obstacles.read() and commons.is_in_touch(target))


def test_a_drone_keeps_clear_of_an_obstacle_that_was_latched_before_it_started(tmp_path):
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from support.dds import SHEAF, Observer, started
    from visualization_msgs.msg import MarkerArray

    def away():
        return math.dist(places["uav"], (-3, 0, 5)) if (places := observer.positions()) else 9

    scenario = saved(pair({"agents.uav.initial": [-6, 0, 5, 0, 0, 0]}), tmp_path / "pair.yaml")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    with Observer(["uav"]) as observer:
        publisher = observer.node.create_publisher(MarkerArray, TOPIC, latched)
        publisher.publish(MarkerArray(markers=[marker(CYLINDER, (-3, 0, 5), (1, 1, 20))]))
        with started(*SHEAF, "fly", scenario, "--agent", "uav"):
            # No drone can wait for a publisher that DDS has not found.
            observer.until(publisher.get_subscription_count)
            with started(*SHEAF, "fly", scenario, "--agent", "target"):
                observer.until(lambda: away() < 2.5)
                observer.until(lambda: observer.speed("uav") < 0.05)
                assert away() > 0.9
                publisher.publish(MarkerArray(markers=[marker(0, action=2)]))
                observer.until(lambda: away() < 0.2)
