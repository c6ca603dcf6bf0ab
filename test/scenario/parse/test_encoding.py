import codecs

import pytest
from support.scenarios import CASES

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse.encoding import MOST_BYTES
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.slices.write import slice_parameters

TEXT = (CASES / "mixed_stalks.yaml").read_text()


@pytest.mark.parametrize(
    ("encoding", "mark", "comment", "line_end"),
    [
        ("utf-8", codecs.BOM_UTF8, "é", "\r\n"),
        ("utf-8", b"", "é", "\r"),
        ("utf-16-le", codecs.BOM_UTF16_LE, "é", "\r\n"),
        ("utf-16-be", codecs.BOM_UTF16_BE, "é", "\n"),
        ("utf-16-le", b"", "é", "\n"),
        ("utf-16-be", b"", "é", "\n"),
        ("utf-32-le", codecs.BOM_UTF32_LE, "é", "\n"),
        ("cp1252", b"", "“café” … 5 €", "\r\n"),
        ("cp1251", b"", "Высота В… x", "\r\n"),
        ("shift_jis", b"", "編隊 表", "\r\n"),
    ],
)
def test_every_way_of_saving_gives_one_scenario(tmp_path, encoding, mark, comment, line_end):
    path = tmp_path / "vol d'été 2.yaml"
    path.write_bytes(mark + f"# {comment}\n{TEXT}".replace("\n", line_end).encode(encoding))
    expected = slice_parameters(load_scenario(CASES / "mixed_stalks.yaml"))
    assert slice_parameters(load_scenario(path)) == expected


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("agents:\n  café: {dim: 1}".encode("cp1252"), r":2: agents: .*save the file as UTF-8"),
        (b"PK\x03\x04\x14\x00" + bytes(range(256)), "not a text file"),
        (b"#" * (MOST_BYTES + 1), "limit of 16 MB"),
    ],
    ids=["code page", "binary", "large"],
)
def test_what_cannot_be_read_is_refused(tmp_path, data, message):
    (tmp_path / "f.yaml").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "f.yaml")
