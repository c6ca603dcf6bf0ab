"""Other programs' files, through `sheaf new` to a scenario that loads."""

import json
import math
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

from sheaf_coordination.cli.main import main
from sheaf_coordination.flight.guidance.paths import PATHS
from sheaf_coordination.scenario.analysis import settled_state
from sheaf_coordination.scenario.parse.load import parse_scenario
from sheaf_coordination.virtual.snapshots import virtual_snapshots

# At 45° and 400 m up, a thousandth of a degree of longitude and of latitude, in metres.
EAST, NORTH = 78.85, 111.14
HOME = [45.0, 9.0, 400.0]

ROBOTS = """fileversion: 3
robots:
  cf1: {enabled: true, uri: "radio://0/80/2M/E7E7E7E701", initial_position: [-1, 0, 0], type: a}
  cf2: {enabled: false, initial_position: [0, 0, 0], type: a}
  cf3: {enabled: True, initial_position: [1, 0.5, 0], type: a}
  cf4: {enabled: true, initial_position: [1, -0.5, 0], type: a}
  wand: {enabled: true, initial_position: [2, 2, 0], type: marker}
robot_types:
  a: {big_quad: false}
  marker: {connection: none}
"""
POWERS = "Duration," + "".join(f"{a}^{k}," for a in ("x", "y", "z", "yaw") for k in range(8))


@pytest.fixture
def new(tmp_path, monkeypatch, capsys):
    """Run the verb on a file named `f`; the result is the scenario, or None, and the messages."""
    monkeypatch.chdir(tmp_path)

    def run(words, text, encoding="utf-8"):
        Path("f").write_bytes(text.encode(encoding))
        status = main(["new", *words.split()])
        out, err = capsys.readouterr()
        assert status == (0 if out else 2) and (out or err.count("\n") == 1)
        return parse_scenario(out) if out else None, err

    return run


def route(scenario):
    options = scenario.agents["target"].path.options
    return np.reshape(options["points"], (-1, 3)), options


def near(points):
    return pytest.approx(np.array(points, dtype=float), abs=0.02)


def item(command, *parameters, at=(0, 0, 0), frame=3):
    first = [*parameters, 0, 0, 0, None][:4]
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": [*first, *at]}


def plan(*items, home=HOME, **more):
    mission = {"version": 2, "hoverSpeed": 4, "cruiseSpeed": 15, "vehicleType": 2}
    mission |= {"items": list(items), "plannedHomePosition": home}
    return json.dumps({"fileType": "Plan", "version": 1, "mission": mission, **more}, indent=1)


def waypoints(*items, home=HOME):
    rows = [
        [k, 0, entry["frame"], entry["command"], *(v or 0 for v in entry["params"]), 1]
        for k, entry in enumerate([item(16, at=home, frame=0), *items])
    ]
    return "QGC WPL 110\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)


def kml(*geometries):
    marks = "".join(f"<Placemark><name>{n}</name>{g}</Placemark>" for n, g in geometries)
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">{marks}</kml>'


def line(mode, coordinates="9,45,420 9.001, 45,430\n"):
    mode = f"<altitudeMode>{mode}</altitudeMode>" if mode else ""
    return f"<LineString>{mode}<coordinates>{coordinates}</coordinates></LineString>"


def piece(duration, x=(), y=(), z=()):
    terms = [value for axis in (x, y, z, ()) for value in [*axis, *[0] * 8][:8]]
    return ",".join(map(str, [duration, *terms])) + ","


A, B, C = (
    item(16, at=(45.001, 9, 20)),
    item(16, at=(45.001, 9.001, 20)),
    item(16, at=(45, 9.001, 20)),
)
MISSION = (
    item(22, at=(0, 0, 10)),
    item(178, 1, 3, frame=2),
    item(16, 5, at=(45.001, 9, 430), frame=0),
    item(206, 25, frame=2),
    item(19, 9, at=(45.001, 9.001, 0)),
    item(31337, frame=2),
    item(16, at=(45, 9.001, 15), frame=10),
    item(20, frame=2),
    A,
)


@pytest.mark.parametrize("write", [plan, waypoints])
def test_a_mission_keeps_each_altitudes_reference_and_names_what_is_left_out(new, write):
    scenario, said = new("v --route f", write(*MISSION))
    points, options = route(scenario)
    assert points == near(
        [[0, 0, 10], [0, NORTH, 30], [EAST, NORTH, 30], [EAST, 0, 15], [0, 0, 15]]
    )
    assert (scenario.datum, options["speed"], options["loop"]) == (tuple(HOME), 3, False)
    for remark in (
        "item 3: the wait",
        "item 4: DO_SET_CAM_TRIGG_DIST is left out",
        "item 5: NAV_LOITER_TIME",
        "item 6: command 31337 is left out",
        "item 7: the terrain",
        "item 8: .* does not land",
        "item 9: left out",
    ):
        assert re.search(remark, said) and re.search(remark, scenario.text)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-16"),
        (lambda text: text.replace("\t", "  ").lower(), "utf-8-sig"),
        (lambda text: text.replace(".", ",") + "\n# déjà vu\n", "cp1252"),
        (lambda text: text.replace("\t", ","), "utf-8"),
        (lambda text: f"```\n{text}```", "utf-8"),
    ],
)
def test_a_waypoint_file_reads_alike_however_it_was_saved(new, change, encoding):
    expected = route(new("v --route f", waypoints(*MISSION))[0])[1]
    assert route(new("v --route f", change(waypoints(*MISSION)), encoding)[0])[1] == expected


def test_a_survey_is_flown_and_a_structure_scan_is_named(new):
    survey = {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": [A, B]}}
    scan = {"type": "ComplexItem", "complexItemType": "StructureScan"}
    fence = {"polygons": [{}], "circles": [], "version": 2}
    scenario, said = new("v --route f", plan(survey, scan, item(21, at=(45, 9, 0)), geoFence=fence))
    assert route(scenario)[0] == near([[0, NORTH, 20], [EAST, NORTH, 20], [0, 0, 20]])
    assert route(scenario)[1]["speed"] == 4
    assert "'StructureScan' after item 2" in said and "geofence is left out" in said


def test_another_datum_keeps_a_mission_where_it_is_on_earth(new):
    scenario, _ = new(
        "v --route f --datum 45.001 9 390 --speed 6", plan(A, B).replace("null", "NaN")
    )
    assert route(scenario)[0] == near([[0, 0, 30], [EAST, 0, 30]])
    assert (scenario.datum, route(scenario)[1]["speed"]) == ((45.001, 9, 390), 6)


def test_the_slowest_of_a_missions_speeds_is_flown(new):
    scenario, said = new("v --route f", plan(A, B, item(178, 1, 9), C))
    assert route(scenario)[1]["speed"] == 4 and "from 4 to 9 m/s" in said


@pytest.mark.parametrize(
    ("jump", "count", "loop"), [((2, -1), 3, True), ((3, 2), 8, False), ((3, -1), 4, False)]
)
def test_a_jump_repeats_or_loops(new, jump, count, loop):
    scenario, said = new("v --route f", waypoints(MISSION[0], A, B, C, item(177, *jump)))
    assert (len(route(scenario)[0]), route(scenario)[1]["loop"]) == (count, loop)
    assert scenario.agents["target"].initial[:3].tolist() == [0, 0, 10]
    assert ("endless jump is left out" in said) == (jump == (3, -1))


@pytest.mark.parametrize(
    ("mode", "words", "heights", "ground"),
    [
        ("relativeToGround", "", [420, 430], 0),
        ("absolute", "", [5, 15], 420),
        ("absolute", "--datum 45 9 400", [20, 30], 400),
        ("", "", [5, 5], 0),
        ("clampToGround", "--height 12", [12, 12], 0),
    ],
)
def test_kml_minds_its_altitude_mode(new, mode, words, heights, ground):
    scenario, said = new(f"v --route f {words}", kml(("a", line(mode))))
    assert route(scenario)[0] == near([[0, 0, heights[0]], [EAST, 0, heights[1]]])
    assert scenario.datum == (45, 9, ground) and ("altitude is unknown" in said) == (not ground)


def test_a_kml_track_has_a_speed_and_an_outline_loops(new):
    stamps = "<when>2024-01-01T00:00:00Z</when><when>2024-01-01T00:00:20Z</when>"
    track = (
        f"<gx:Track>{stamps}<gx:coord>9 45 0</gx:coord><gx:coord>9.001 45 0</gx:coord></gx:Track>"
    )
    assert route(new("v --route f", kml(("a", track)))[0])[1]["speed"] == 3.94
    ring = "<LinearRing><coordinates>9,45 9.001,45 9,45.001 9,45</coordinates></LinearRing>"
    assert route(new("v --route f", kml(("a", f"<Polygon>{ring}</Polygon>")))[0])[1]["loop"]


def test_a_name_from_a_file_stays_text(new):
    name = "x&#10;agents: {}&#x2028;&#x85; é"
    scenario, said = new("v --count 2 --route f", kml(("a", line("")), (name, line(""))), "utf-16")
    assert list(scenario.agents) == ["target", "uav1", "uav2"]
    assert r"left out: 'x\nagents: {}\u2028\x85 é'" in said


def test_a_gpx_track_is_flown_above_its_lowest_point_at_the_speed_it_moved(new):
    fixes = [
        (9, "<ele>400</ele>", 0),
        (9.001, "", 1),
        (9.001, "", 50),
        (9.002, "<ele>403</ele>", 51),
    ]
    segments = "".join(
        f'<trkseg><trkpt lat="45" lon="{lon}">{ele}<time>2024-01-01T00:{minute:02}:00Z</time>'
        "</trkpt></trkseg>"
        for lon, ele, minute in fixes
    )
    scenario, said = new("v --route f", f'<gpx><wpt lat="1" lon="2"/><trk>{segments}</trk></gpx>')
    assert route(scenario)[0] == near([[0, 0, 5], [EAST, 0, 6], [EAST, 0, 7], [2 * EAST, 0, 8]])
    assert route(scenario)[1]["speed"] == 1.31 and "left out: 1 waypoint" in said


def test_a_long_track_is_thinned(new):
    scenario, said = new("v --route f", "x,y,z\n" + "".join(f"{k},0,5\n" for k in range(2001)))
    assert len(route(scenario)[0]) < 20 and route(scenario)[0][-1, 0] == 2000 and "0.1 m" in said


def test_the_enabled_crazyflies_are_attached_with_indoor_limits(new):
    scenario, said = new("f", ROBOTS)
    assert list(scenario.agents) == ["target", "cf1", "cf3", "cf4"]
    assert settled_state(scenario)["cf3"][:3] == near([1, 0.5, 1])
    drone = scenario.agents["cf1"]
    assert (drone.vehicle.type, drone.flight.max_speed) == ("crazyswarm2", 0.5)
    assert drone.flight.geofence == (-2, -1.5, 0, 2, 1.5, 2)
    assert "not enabled: 'cf2'" in said and "only tracked: 'wand'" in said and "warning" not in said


def test_crazyswarms_ids_become_its_names(new):
    entries = "".join(
        f"- id: {k}\n  initialPosition: [{k}, 0, 0]\n  channel: 80\n" for k in (1, 40)
    )
    assert list(new("f", f"```yaml\ncrazyflies:\n{entries}```")[0].agents)[1:] == ["cf1", "cf40"]


@pytest.mark.parametrize("topology", ["mesh", "chain"])
def test_a_fleet_takes_the_nearest_places_of_a_stock_shape(new, topology):
    scenario, _ = new(f"line --drones f --spacing 1 --topology {topology}", ROBOTS)
    state = settled_state(scenario)
    assert np.array([state[f"cf{k}"][:3] for k in (3, 1, 4)]) == near(
        [[0.33, 1, 1], [0.33, 0, 1], [0.33, -1, 1]]
    )
    assert scenario.agents["cf3"].initial[:3].tolist() == [1, 0.5, 1]


def test_drones_and_a_route_in_degrees_share_one_datum(new):
    Path("pads").write_text("name,lat,lon,agl\nw,45.001,9,0\ne,45.001,9.001,0")
    scenario, _ = new("line --drones pads --route f", plan(C, B))
    assert scenario.agents["e"].initial[:3] == near([EAST, NORTH, 0])
    assert (settled_state(scenario)["e"] + settled_state(scenario)["w"])[:3] / 2 == near(
        [EAST, 0, 20]
    )


def test_polynomials_keep_their_timing_and_start_where_the_fleet_hovers(new):
    Path("fleet").write_text(ROBOTS)
    rows = [POWERS, piece(2, x=[0, 0, 0.75, -0.25]), piece(4, x=[1], z=[0, 0, 3 / 32, -1 / 64])]
    scenario, said = new("fleet --route f", "\n".join(rows))
    path = PATHS.build("timed", route(scenario)[1])
    places = [path.at(time)[0] for time in (0, 0.55, 2, 4, 6)]
    assert places == near(
        [[0.33, 0, 1], [0.515, 0, 1], [1.33, 0, 1], [1.33, 0, 1.25], [1.33, 0, 1.5]]
    )
    assert "reaches 0.75 m/s" in said and scenario.agents["cf1"].flight.max_speed > 1
    slowed, said = new("fleet --route f --speed 0.25", "\n".join(rows))
    assert route(slowed)[1]["times"][-1] == pytest.approx(18, abs=0.05) and "reaches" not in said


def test_a_jump_between_polynomials_is_closed_and_named(new):
    scenario, said = new("v --route f", "\n".join([POWERS, piece(1, z=[2]), piece(1, [3], z=[2])]))
    assert not np.ptp(route(scenario)[0], axis=0).any() and "jumps by 3 m at line 3" in said


def test_a_sparse_timed_table_never_dips_below_its_points_and_is_flown_on_time(new):
    scenario, _ = new("line --count 2 --route f", "t,x,y,z\n0,0,0,1\n4,0,0,1\n10,6,0,4\n16,0,0,4")
    path = PATHS.build("timed", route(scenario)[1])
    assert min(path.at(time / 10)[0][2] for time in range(160)) > 0.99
    flown = [(s.time, s.odometry["uav1"].position) for s in virtual_snapshots(scenario, 24, seed=0)]
    leaves, returns = (f(t for t, position in flown if position[0] > 3) for f in (min, max))
    assert returns - leaves == pytest.approx(6, abs=0.25)
    assert min(math.dist(position, (6, 1.5, 4)) for _, position in flown) < 0.1


def test_a_route_that_touches_the_ground_is_named_and_can_be_raised(new):
    assert "down to 0 m" in new("v --route f", "x,y,z\n0,0,0\n9,0,3")[1]
    scenario, said = new("v --route f --height 2", "x,y,z\n0,0,0\n9,0,3")
    assert route(scenario)[0][:, 2].tolist() == [2, 5] and not said


ENTITY = '<!DOCTYPE kml [<!ENTITY a "9,45">]>\n' + kml(("a", line("", "&a;"))).partition("\n")[2]


@pytest.mark.parametrize(
    ("words", "text", "message"),
    [
        ("f", plan(A), "f: is a route, with no drones; use `sheaf new v --route f "),
        ("v --route f", ROBOTS, "give it to --drones"),
        ("f", "agents:\n  a: {}", "is a scenario already"),
        ("f", '{"type": "FeatureCollection"}', "unknown kind"),
        ("f", ROBOTS.replace("true", "false").replace("True", "no"), "has no Crazyflie"),
        ("f", ROBOTS.replace("[-1, 0, 0]", "[-1, 0]"), "f:3: robots.cf1.initial_position: has 2"),
        ("f", ROBOTS.replace("-0.5", "0.5"), "f:6: cf4: is too near cf3 on line 5"),
        ("f", "crazyflies: 3", "does not list drones"),
        ("f", "crazyflies: [&a {id: 1, initialPosition: [0, 0, 0]}, *a]", "cf1 is also on line"),
        ("v --route f", plan(A)[:-9], r"f:\d+: is not valid JSON"),
        ("v --route f", plan(item(206)), "has no waypoint"),
        ("v --route f", plan(7), r"mission.items\[0\]: 7 is not a section"),
        ("v --route f", plan(A | {"params": [1]}), "params: has 1 values"),
        ("v --route f", plan(A | {"frame": 1}), "item 1: frame 1 is not in latitude"),
        ("v --route f", plan(A, A | {"frame": 0}, home=[0, 0, 0]), "item 2: .*mixed"),
        ("v --route f", waypoints(A, item(177, 9, 1)), "f:4: jumps to item 9"),
        ("v --route f", waypoints(A, item(177, 2, 1e9)), "f:4: .*limit of 200,000 steps"),
        ("v --route f", waypoints(A) + "2\t0\t3", "f:4: does not have 12 values"),
        ("v --route f", waypoints(item(16, at=(450000000, 9, 5))), "f:3: .*not on Earth"),
        ("v --route f", ENTITY, "f:1: declares an XML entity"),
        ("v --route f", "<kml>" + "<a>" * 200, "nested over the limit"),
        ("v --route f", kml(("a", line("")))[:-3], "f:3: is not valid XML"),
        ("v --route f", kml(("a", line("", "45,190"))), "f:2: coordinates: latitude 190"),
        ("v --route f", '<gpx><wpt lat="45,1" lon="9"/></gpx>', "'45,1' is not a coordinate"),
        ("v --route f", f"{POWERS}\n{piece(0)}", "f:2: duration: 0 cannot be used"),
        ("v --route f", "t (s),x,y\n0,0,0\n1e9,1,1", "needs over 20,000 points"),
        ("v --route f", "t,x,y\n0,0,0\n1,900,1", "check its units"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_file_is_one_line(new, words, text, message):
    scenario, said = new(words, text)
    assert scenario is None and re.search(message, said)


def test_an_archive_is_to_be_unzipped(new):
    with zipfile.ZipFile("route.kmz", "w") as archive:
        archive.writestr("doc.kml", kml())
    assert "route.kmz: is a zip archive; unzip" in new("v --route route.kmz", "")[1]
