import pytest
from support.flights import RESHAPED, TRIO, record, reshaped_snapshots
from support.scenarios import pair, scenario_of

from sheaf_coordination.ros.transport import topics
from sheaf_coordination.telemetry.mcap import recording

pytest.importorskip("mcap")


def test_an_independent_bag_reader_opens_it(tmp_path):
    highlevel = pytest.importorskip("rosbags.highlevel")
    path = record(reshaped_snapshots(), tmp_path / "flight.mcap")
    found = {}
    with highlevel.AnyReader([path]) as reader:
        for connection, stamp, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            found.setdefault(connection.topic, []).append((stamp, message))
    assert {topic: len(items) for topic, items in found.items()} == {
        **dict.fromkeys(["/target/odom", "/uav/odom", "/wing/odom", "/tf"], 21),
        **dict.fromkeys([topics.ENERGY, topics.FORMATION_ERROR], 21),
        "/late/odom": 11,
        topics.DIAGNOSTICS: 16,
        topics.SCENARIO: 2,
    }
    flown = [(stamp, message.data) for stamp, message in found[topics.SCENARIO]]
    assert flown == [(0, TRIO.text), (10**9, RESHAPED.text)]
    assert found[topics.ENERGY][0][1].data == 0.5


def test_it_has_what_rosbag2_looks_for(tmp_path):
    from mcap.reader import make_reader

    with record(reshaped_snapshots(), tmp_path / "flight.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        found = reader.get_summary()
        assert reader.get_header().profile == "ros2"
        assert found.statistics.message_count == len(list(reader.iter_messages()))
        assert next(reader.iter_metadata()).metadata["format"] == "1"
    assert all(chunk.message_index_length for chunk in found.chunk_indexes)
    assert {schema.encoding for schema in found.schemas.values()} == {"ros2msg"}
    for channel in found.channels.values():
        assert channel.message_encoding == "cdr" and "offered_qos_profiles" in channel.metadata


@pytest.mark.parametrize("vehicle", ["double_integrator", "mavros"])
def test_names_are_those_of_the_live_flight(vehicle):
    scenario = scenario_of(pair({"agents.uav.vehicle": {"type": vehicle}}))
    choice = scenario.agents["uav"].vehicle
    live = topics.odometry_topic("uav", choice), topics.body_frame("uav", choice)
    assert recording.odometry_names("uav", scenario) == live
