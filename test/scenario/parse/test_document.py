import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse import document
from sheaf_coordination.scenario.parse.document import line_of, parse_document


@pytest.fixture(params=[document._PARSER, yaml.SafeLoader], ids=["default", "pure Python"])
def parse(request, monkeypatch):
    monkeypatch.setattr(document, "_PARSER", request.param)
    return lambda text: parse_document(text, "f")


def test_scalars(parse):
    values = parse("[1e-3, 1E3, .5, 2., +3, 07, '1', 1, yes, Off, 'no', ~, 1:30, 1_0, !!str 2]")
    expected = [1e-3, 1e3, 0.5, 2.0, 3, 7, "1", 1, True, False, "no", None, "1:30", "1_0", "2"]
    assert [(type(v), v) for v in values] == [(type(v), v) for v in expected]


def test_a_merge_gives_way_to_own_keys_and_keeps_lines(parse):
    root = parse("a: &a {p: 1, q: 2}\nb: &b {q: 3, r: 4}\nc:\n  p: 5\n  <<: [*a, *b]\n---\n")
    assert root["c"] == {"p": 5, "q": 2, "r": 4}
    assert [line_of(root, key) for key in ("c.p", "c.r", "c.absent", "absent")] == [4, 2, 3, None]


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(25)
)
STAIRS = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n  b: 1\n  b: 2", r"f:3: a.b: is also on line 2; remove"),
        ("a:\n\tb: 1", "f:2: b: YAML does not allow a tab here; use spaces"),
        ("a:\xa01\nb: 2", "f:1: a: .* no-break space"),
        ("a:\n  no: 1", "f:2: a.no: YAML reads this name as a boolean"),
        ("a: 010", "f:1: a: 010 may be octal"),
        ("a: [1, 2\nb: 3", "f:1: a: .*close the bracket"),
        ("a: 1\n---\nb: 2", "f:2: a second document"),
        ("a: !!python/object/apply:print [1]", "f:1: a: the tag .* is not allowed"),
        ("a: &a [*a]", r"alias \*a has no anchor"),
        ("a: {<<: 3}", "merges only mappings"),
        ("[1]: 2", "not a name"),
        ("a: 1\nb: \x07", "f:2: holds a control character"),
        pytest.param("[" * 100_000, "limit of 32 deep", id="deep"),
        pytest.param(STAIRS, "limit of 32 deep", id="deep by aliases"),
        pytest.param(LAUGHS, "limit of 2,500,000 values", id="wide by aliases"),
    ],
)
def test_refusals(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@given(st.text("ab1e.-:,[]{}&*!<?|>#'\"\\ \t\n\x85é%", max_size=30))
def test_any_text_is_read_or_refused_in_one_line(text):
    try:
        parse_document(text, "f")
    except InputError as error:
        assert str(error).startswith("f:") and "\n" not in str(error)
