"""YAML text to plain values that remember their lines.

PyYAML parses. Its own constructor is not used: it reads 1e-3 as a string and 010 as 8, lets the
last of two equal keys win, and has no limits. Nothing here can run code.
"""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse.encoding import UNREADABLE
from sheaf_coordination.values import NUMERAL, shown

MOST_DEPTH = 32
MOST_VALUES = 2_500_000
"""Counted with every alias written out."""

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NUMBER = re.compile(NUMERAL)
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_OCTAL = re.compile(r"[-+]?0+[1-9][0-9]+|[-+]?0+[89]")
# The switches are those of YAML 1.1, as rcl reads them.
_WORDS: dict[str, Any] = {
    spelling: value
    for words, value in (
        ("true yes y on", True),
        ("false no n off", False),
        ("null ~", None),
        (".inf +.inf", float("inf")),
        ("-.inf", float("-inf")),
        (".nan .NaN", float("nan")),
    )
    for word in words.split()
    for spelling in (word, word.title(), word.upper())
} | {"": None}
_STANDARD = "tag:yaml.org,2002:"
_HARMLESS_TAGS = {None, *(_STANDARD + t for t in ("str", "int", "float", "bool", "seq", "map"))}
_TOO_DEEP = f"nested over the limit of {MOST_DEPTH} deep; flatten it"
_WRAPPER = ("/**", "ros__parameters")


class Section(dict[str, Any]):
    """A mapping, with the line of each key."""

    __slots__ = ("anchoring", "lines")

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}
        self.anchoring: tuple[str, ...] = ()
        """The keys under which an anchor is defined."""


@dataclass(frozen=True)
class _Anchored:
    value: Any
    size: int
    height: int


def needs_quotes(name: str) -> bool:
    """Whether this reader or rcl's would take a name for something other than text."""
    return name in _WORDS or name.lower() in ("nan", "inf", "infinity")


def parse_document(text: str, source: str) -> Any:
    """The one YAML document in a text, as sections, lists and scalars."""
    try:
        return _Reader(text, source).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from error
    except (yaml.YAMLError, UnicodeError) as error:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        raise InputError(f"{source}:{line}: holds a control character; delete it") from error


def line_of(section: Any, key: str) -> int | None:
    """The line of a dotted key, or of as much of it as the file has."""
    line = None
    while isinstance(section, Section) and key:
        head, _, rest = (key, "", "") if key in section else key.partition(".")
        if head not in section:
            break
        line, section, key = section.lines[head], section[head], rest
    return line


def located(source: str, line: int | None, key: str, problem: str) -> InputError:
    """An error in the form FILE:LINE: KEY: PROBLEM; CURE."""
    key = key if key.isprintable() and len(key) < 200 else shown(key)
    error = InputError(f"{source}:{line or 1}: " + (f"{key}: " if key else "") + problem)
    error.key = key
    return error


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self._next = _PARSER(text).get_event
        self._source = source
        self._anchors: dict[str, _Anchored] = {}
        self._defined = 0
        self._plain: dict[str, Any] = dict(_WORDS)
        self._path: list[str] = []
        self._size = 0
        self._deepest = 0

    def document(self) -> Any:
        self._next()
        if isinstance(self._next(), yaml.StreamEndEvent):
            return None
        root = self._value(self._next(), 0)
        self._next()
        while not isinstance(start := self._next(), yaml.StreamEndEvent):
            if self._value(self._next(), 0) is not None:
                raise self._error(start, "a second document begins here; keep one in a file")
            self._next()
        return root

    def _value(self, event: Any, depth: int) -> Any:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event, depth)
        # Nearly all of a large file is short words and numbers that have been read before.
        if kind is yaml.ScalarEvent and not (event.style or event.anchor or event.tag):
            if self._size < MOST_VALUES and event.value in self._plain:
                self._size += 1
                return self._plain[event.value]
            if len(event.value) < 64:
                self._plain[event.value] = self._scalar(event)
        if event.tag not in _HARMLESS_TAGS:
            raise self._error(event, f"the tag {shown(event.tag)} is not allowed; remove it")
        size, deepest = self._size, self._deepest
        if event.anchor:
            self._deepest = depth
        if kind is yaml.ScalarEvent:
            value = self._scalar(event)
            # A long text counts as many values, or aliases could multiply it without limit.
            self._grow(event, 1 + len(event.value) // 64, depth)
        else:
            self._grow(event, 1, depth + 1)
            value = self._section(depth) if kind is yaml.MappingStartEvent else self._list(depth)
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, self._size - size, self._deepest - depth)
            self._defined += 1
            self._deepest = max(deepest, self._deepest)
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        if (anchored := self._anchors.get(event.anchor)) is None:
            cure = f"define &{event.anchor} above, outside the value that uses it"
            raise self._error(event, f"the alias *{event.anchor} has no anchor; {cure}")
        self._grow(event, anchored.size, depth + anchored.height)
        return anchored.value

    def _grow(self, event: Any, size: int, depth: int) -> None:
        self._size += size
        if self._size > MOST_VALUES:
            problem = f"over the limit of {MOST_VALUES:,} values with aliases written out"
            raise self._error(event, f"{problem}; use fewer")
        if depth > self._deepest:
            self._deepest = depth
            if depth > MOST_DEPTH:
                raise self._error(event, _TOO_DEEP)

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if UNREADABLE in text:
            raise self._error(event, "has a letter of an unknown code page; save the file as UTF-8")
        if event.tag == _STANDARD + "str" or (event.style and event.tag is None):
            return text
        if not _NUMBER.fullmatch(text):
            return _WORDS.get(text, text)
        if not _WHOLE.fullmatch(text):
            return float(text)
        if _OCTAL.fullmatch(text):
            raise self._error(event, f"{text} may be octal or decimal; remove the leading zero")
        return int(text)

    def _list(self, depth: int) -> list[Any]:
        items = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            items.append(self._value(event, depth + 1))
        return items

    def _section(self, depth: int) -> Section:
        section, bases = Section(), []
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._key(event, depth)
            self._path.append(key)
            if key in section:
                problem = f"is also on line {section.lines[key]}; remove or rename one of the two"
                raise self._error(event, problem)
            defined = self._defined
            value = self._value(self._next(), depth + 1)
            if key == "<<":
                bases += value if isinstance(value, list) else [value]
                if not all(isinstance(base, Section) for base in bases):
                    raise self._error(event, "merges only mappings; give the alias of one")
            else:
                section[key], section.lines[key] = value, event.start_mark.line + 1
                if self._defined > defined and depth < 3:
                    section.anchoring += (key,)
            self._path.pop()
        for base in bases:
            for key in base:
                if key not in section:
                    section[key], section.lines[key] = base[key], base.lines[key]
        return section

    def _key(self, event: Any, depth: int) -> str:
        key = self._value(event, depth + 1)
        if isinstance(key, str):
            return key
        if type(event) is not yaml.ScalarEvent:
            raise self._error(event, "a key here is not a name; check the brackets and colons")
        if event.value in _WORDS:
            self._path.append(event.value)
            kind = "blank" if key is None else "boolean" if isinstance(key, bool) else "number"
            raise self._error(event, f"YAML reads this name as a {kind}; rename it or quote it")
        return event.value

    def _error(self, event: Any, problem: str) -> InputError:
        key = ".".join(part for part in self._path if part not in _WRAPPER)
        return located(self._source, event.start_mark.line + 1, key, problem)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    lines = text.split("\n")
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    numbers = [min(mark.line, len(lines) - 1) for mark in marks] or [0]
    number = numbers[0]
    problem = f"not valid YAML ({error.problem}); check the indentation, colons and quotes"
    if "nesting depth" in (error.problem or ""):  # libyaml looks ahead, and has a limit of its own.
        problem = _TOO_DEEP
    elif "flow" in (error.context or "") or "quoted" in (error.context or ""):
        number = numbers[-1]
        problem = f"not valid YAML ({error.problem}); close the bracket or quote, or add a comma"
    elif "simple key" in (error.context or ""):
        number = numbers[-1]
        problem = "not valid YAML; write a colon and a space after the key"
    # These cannot be seen, and the parser may trip over one only on the line after it.
    for index in range(max(numbers[0] - 1, 0), numbers[0] + 1):
        code = lines[index].partition("#")[0]
        if "\t" in code and (index == numbers[0] or code.lstrip(" ").startswith("\t")):
            number, problem = index, "YAML does not allow a tab here; use spaces"
        elif "\xa0" in code:
            number, problem = index, "YAML does not allow a no-break space here; use plain ones"
    key = re.match(r"\s*(\w+):", lines[number])
    return located(source, number + 1, key[1] if key else "", problem)
