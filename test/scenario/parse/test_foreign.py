import pytest

from sheaf_coordination.scenario.parse.foreign import conversion, unfenced

ROUTE = "convert it with `sheaf new v --route 'my file' --out fleet.yaml`"
PLACES = "convert it with `sheaf new 'my file' --out fleet.yaml`"


@pytest.mark.parametrize(
    ("text", "kind", "command"),
    [
        ('{\n "fileType": "Plan", "mission": {}}', "QGroundControl plan", ROUTE),
        ("QGC WPL 110\n0\t1\t0\t16", "Mission Planner", ROUTE),
        ('<?xml version="1.0"?>\n<kml xmlns="k"></kml>', "KML", ROUTE),
        ("<GPX><trk/></GPX>", "GPX", ROUTE),
        ("Duration,x^0,x^1", "polynomial", ROUTE),
        ("Time [msec],x [m],y [m],z [m]", "table", ROUTE),
        ("```yaml\nfileversion: 3\nrobots:\n  cf1: {}\n```", "Crazyflies", PLACES),
        ("crazyflies:\n- id: 1", "Crazyflies", PLACES),
        ("Site\nName;Latitude;Longitude\n", "table", PLACES),
    ],
)
def test_another_programs_file_gets_its_command(text, kind, command):
    assert kind in conversion(text, "my file") and command in conversion(text, "my file")


@pytest.mark.parametrize(
    "text", ["", "# x, y, z\nagnets:\n  a: {x: 1, y: 2}", "robots: &r {}\nagents:\n  <kml>", "hi"]
)
def test_a_faulty_scenario_is_not_taken_for_one(text):
    assert conversion(text, "f") is None


@pytest.mark.parametrize(
    ("text", "inside"),
    [
        ("\n```yaml\na: 1\n```\n\n", "\n\na: 1\n"),
        ("~~~\na: 1", "\na: 1\n"),
        ("a: |\n  ```\n  b\n  ```\n", "a: |\n  ```\n  b\n  ```\n"),
    ],
)
def test_a_fence_is_removed_and_lines_keep_their_numbers(text, inside):
    assert unfenced(text) == inside
