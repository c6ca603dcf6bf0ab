import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.design import Wishes, design
from sheaf_coordination.scenario.generate.formats.table import table_drones, table_route


def read(tmp_path, text, encoding="utf-8", **wishes):
    (path := tmp_path / "été 1.csv").write_bytes(text.encode(encoding))
    return design(Wishes(path, **wishes))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,x,y,z\na,0,1.5,5\nb,-2,0.001,4\n", "utf-8"),
        ("NAME, X, Y, Z\r\na, 0, 1.5, 5\r\nb, −2, 1e-3, 4", "utf-8-sig"),
        ("Vol d'été, 2;;;\r\n;;;\r\nName;x;y;z\r\na;0;1,5;5\r\n\r\nb;-2;0,001;4\r\n;;;", "cp1252"),
        ("Drone\tEast (m)\tNorth [m]\tHeight\na\t0\t1.5\t5\nb\t-2\t1E-03\t4", "utf-16"),
        ('sep=,\nz,id,name,note,y,x,\n5,1,a,"é,\n2","1,5",0,\n# c\n4,2,b,,"0,001",-2,', "cp850"),
        ("Name,x_m,y_m,Altitude AGL (m),x_speed\na,0,1.5,5,9\nb,-2,0.001,4,9", "utf-8"),
        ("name,x,y,z\n,,,cm\na,0,1.5,500\nb,-2,0.001,400", "utf-8"),
        ("name,north,east,down\na,1.5,0,-5\nb,0.001,-2,-4", "utf-8"),
        ("name,x,y,z\n-,[m],(mm),cm\na,0,1500,500\nb,-2,1,400", "utf-8"),
        ("```csv\nDrone ID,posX,posY,posZ\na,0,1.5,5\nb,-2,0.001,4\n```\n", "utf-8"),
        (
            "| name | x | y | z |\n|---|--:|--|--|\n| a | 0 | 1.5 | 5 |\n| b | -2 | .001 | 4 |",
            "utf-8",
        ),
        ("name  x  y     z\na     0  1.5   5\nb    -2  0.001 4", "utf-8"),
    ],
)
def test_every_way_of_saving_gives_one_layout(tmp_path, text, encoding):
    layout = read(tmp_path, text, encoding)
    assert (layout.names, layout.places.tolist()) == (["a", "b"], [[0, 1.5, 5], [-2, 0.001, 4]])


def test_a_missing_height_and_unused_columns_are_stated(tmp_path):
    layout = read(tmp_path, "name,x,y,Höhe\na,1,2,9")
    assert layout.places.tolist() == [[1, 2, 5]]
    assert "left out: 'Höhe'" in layout.notes[0] and "flown 5 m up" in layout.notes[1]


def test_names_are_made_fit_for_ros(tmp_path):
    layout = read(tmp_path, "id,x,y\n7,0,0\nDrone 1,1,0\n#2,2,0\nZoé,3,0\n8.0,4,0")
    assert layout.names == ["uav7", "Drone_1", "uav2", "Zoe", "uav8"]
    assert "'7' is uav7" in layout.notes[0]
    assert read(tmp_path, "x,y\n0,0\n1,1").names == ["uav1", "uav2"]


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,height\n-45,-9,10\n-44.999,-8.999,13.048",
        "Longitude (deg);Latitude (deg);Altitude AGL (m)\n-9;-45;10\n-8,999;-44,999;13,048",
        "lat;lon;agl\n°;°;m\n45 S;W9;10\n44°59'56.4\"S;8° 59.94' W;13.048",
    ],
)
def test_degrees_become_metres_from_the_first_drone(tmp_path, text):
    layout = read(tmp_path, text)
    # At 45°, a thousandth of a degree is 78.85 m of longitude and 111.13 m of latitude.
    assert layout.places == pytest.approx(np.array([[0, 0, 10], [78.85, 111.13, 13.048]]), abs=0.01)
    assert layout.datum[:2] == (-45, -9) and "give --datum" in layout.notes[-1]


def test_altitudes_above_sea_level_need_the_ground(tmp_path):
    text = "lat,lon,alt_msl (ft)\n45,9,1000\n45.001,9,1010"
    assert read(tmp_path, text, datum=(45, 9, 300)).places[:, 2] == pytest.approx([4.8, 7.848])
    layout = read(tmp_path, text)
    assert layout.places[:, 2] == pytest.approx([5, 8.048]) and layout.datum[2] == 304.8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,0,0,5", ":1: has no header"),
        ("name,x,y,X\n", ":1: x: there are two"),
        ("name,x,y,z (yd)\n", r":1: z \(yd\): 'yd' is not understood"),
        ("lat,lon,height above ellipsoid\n", ":1: height above ellipsoid: 'ellipsoid' is not"),
        ("name,x,y,down\n", ":1: down: leaves it open whether x is north"),
        ("name,x,y\na,47.39774,8.54559\nb,47.39779,8.54559", ":1: x and y look like degrees"),
        ("name,x,y\n,deg,deg\na,47,8", r":1: x \(deg\): is in degrees"),
        ("lat,lon,alt\n47,8,490", ":1: alt: may be above the ground or above sea level"),
        ("lat,lon\n47,8\n147,8", ":3: latitude 147, longitude 8 is not on Earth"),
        ("lat,lon\n47 E,8", ":2: latitude: '47 E' is not a number"),
        ("lat,lon\n47,8\n-47,-172", ": the point at -47, -172 is .* km from the datum"),
        ("time,x,y\n0,0,0\n1,1,1", ":1: has times, so it is a route; fly it with `sheaf new v --r"),
        ("title\nname,x,y\n", ":2: has no drones"),
        ("name,x,y\na,1,5,2", ":2: has more cells .*semicolons"),
        ("name x [m] y [m]\na 1 2", ":2: has fewer cells"),
        ("name,x,y\na,1", ":2: y: a blank is not a number"),
        ("x,y\n# fine\n#DIV/0!,1\n2,2", ":3: x: '#DIV/0!' is not a number"),
        ("x,y\n#N/A,1\n2,2", ":2: x: '#N/A' is not a number"),
        (" \n", ": is empty"),
        ("name,x,y\na,NaN,0", ":2: x: 'NaN' is not a number"),
        ("name,x,y\na,1e999,0", ":2: x: .*finite"),
        ("name,x,y\na,0,0\nb,-2e6,0", ":3: x: .*too small"),
        ("name;x;y\na;1,5;0\nb;2.5;0", ":3: x: .*another decimal mark"),
        ("name;x;y\na;1.250;0", ":2: x: 1.250 is ambiguous; write 1250 or 1.2500"),
        ('name,x,y\na,"1,250",0', ":2: x: 1,250 is ambiguous"),
        ("name,x,y\nДрон 1,0,0", ":2: name: ROS forbids"),
        ("name,x,y\na b,0,0\n\na-b,1,1", ":4: name: 'a_b' is also on line 2"),
        ("name,x,y\na,1,1\nb,2,2\nTotal,3,3", ":4: name: .*summary row"),
        ("name,x,y\na,0,0\nb,0,0", ":3: b: is too near a on line 2"),
        ('name,x,y,note\na,0,0,"open\nb,3,3,\n', ":2: is not CSV .*close the quote"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match="1.csv" + message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "Time [msec],x [m],y [m],z [m],Red\n0,0,0,1,255\n1500,1,0,1,0",
        "Time_msec,x_m,y_m,z_m\n0,0,0,1\n1500,1,0,1",
        "id,x[m],y[m],z[m],t[s]\n1,0,0,1,0\n1,1,0,1,1.5",
        "time,x,y,z\n2024-05-01T10:00:00Z,0,0,1\n2024-05-01T12:00:01.5+02:00,1,0,1",
        "time,x,y,z\n00:00:00,0,0,1\n00:00:01.50,1,0,1",
    ],
)
def test_times_are_seconds(text):
    track = table_route(text, "f")
    assert (np.diff(track.times).tolist(), track.points.tolist()) == ([1.5], [[0, 0, 1], [1, 0, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,x,y\n0,0,0\n250,1,1", "f:1: time: may be seconds or milliseconds"),
        ("t,x,y\n0,0,0\n2,1,1\n2,2,2", "f:4: time: is not after the row above"),
        ("t,x,y\n00:00:00,0,0\nsoon,1,1", "f:3: time: 'soon' is not a time"),
        ("id,t,x,y\n1,0,0,0\n1,1,1,1\n2,0,2,2", "holds the routes of 2 drones"),
    ],
)
def test_doubtful_times_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        table_route(text, "f")


HEADINGS = ["name", "x", "y", "down", "north", "east", "lat", "lon", "alt", "t", "amsl", "", "m"]
CELLS = ["", "1", "-2.5", "3,5", "m", "47°", "N", "a", '"', "#", "1:2", "---", "1e9"]


@given(
    st.sampled_from([["x", "y"], ["lat", "lon"], ["east", "north"]]),
    st.lists(st.sampled_from(HEADINGS), max_size=3),
    st.lists(st.lists(st.sampled_from(CELLS + ["1"] * 20), min_size=2, max_size=5), max_size=3),
    st.sampled_from(",; "),
)
def test_any_table_is_read_or_refused_in_a_line(level, more, rows, delimiter):
    text = "\n".join(delimiter.join(row) for row in (level + more, *rows))
    for reader in (table_route, lambda *given: table_drones(*given).track):
        try:
            assert np.isfinite(reader(text, "f").points[:, :2]).all()
        except InputError as error:
            assert str(error).startswith("f:") and "\n" not in str(error)
