import pytest

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.positions_csv import read_layout


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "été 1.csv").write_bytes(text.encode(encoding))
    return read_layout(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,x,y,z\na,0,1.5,5\nb,-2,0.001,4\n", "utf-8"),
        ("NAME, X, Y, Z\r\na, 0, 1.5, 5\r\nb, −2, 1e-3, 4", "utf-8-sig"),
        ("Vol d'été, 2;;;\r\n;;;\r\nName;x;y;z\r\na;0;1,5;5\r\n\r\nb;-2;0,001;4\r\n;;;", "cp1252"),
        ("Drone\tEast (m)\tNorth [m]\tHeight\na\t0\t1.5\t5\nb\t-2\t1E-03\t4", "utf-16"),
        ('sep=,\nz,id,name,note,y,x,\n5,1,a,"é,\n2","1,5",0,\n# c\n4,2,b,,"0,001",-2,', "cp850"),
    ],
)
def test_every_way_of_saving_gives_one_layout(tmp_path, text, encoding):
    layout = read(tmp_path, text, encoding)
    assert (layout.names, layout.places.tolist()) == (["a", "b"], [[0, 1.5, 5], [-2, 0.001, 4]])


def test_with_no_z_the_height_is_stated(tmp_path):
    layout = read(tmp_path, "name,x,y\na,1,2")
    assert layout.places.tolist() == [[1, 2, 5]] and "no z, so 5 m up" in layout.title


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,0,0,5", ":1: has no header"),
        ("x,y,z\n0,0,5", ":1: name: the column is missing"),
        ("name,x,y,X\n", ":1: x: there are two"),
        ("name,x,y,z (ft)\n", r":1: z \(ft\): is not in metres"),
        ("title\nname,x,y\n", ":2: has no drones"),
        ("name,x,y\na,1,5,2", ":2: has more cells .*semicolons"),
        ("name,x,y\na,1", ":2: y: a blank is not a number"),
        ("name,x,y\na,NaN,0", ":2: x: 'NaN' is not a number"),
        ("name,x,y\na,1e999,0", ":2: x: .*finite"),
        ("name;x;y\na;1,5;0\nb;2.5;0", ":3: x: .*another decimal mark"),
        ("name;x;y\na;1.250;0", ":2: x: 1.250 is ambiguous; write 1250 or 1.2500"),
        ('name,x,y\na,"1,250",0', ":2: x: 1,250 is ambiguous"),
        ("name,x,y\nDrone 1,0,0", ":2: name: ROS forbids"),
        ("name,x,y\n#1,0,0", ":2: name: ROS forbids"),
        ("name,x,y\na,0,0\n\na,1,1", ":4: name: 'a' is also on line 2"),
        ("name,x,y\na,1,1\nb,2,2\nTotal,3,3", ":4: name: .*summary row"),
        ("name,x,y\na,0,0\nb,0,0", ":3: b: is too near a on line 2"),
        ('name,x,y,note\na,0,0,"open\nb,3,3,\n', ":2: is not CSV .*close the quote"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match="1.csv" + message):
        read(tmp_path, text)
