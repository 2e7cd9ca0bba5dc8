"""YAML read as text with line numbers, so that every mistake can be pointed at."""

import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from judderd.errors import InvalidConfig, InvalidInput
from judderd.selection.rates import format_rate, parse_rate, parse_rate_list
from judderd.text import parse_switch, quoted, suggestion

MAX_DEPTH = 16
MAX_ALIASES = 64
MAX_ITEMS = 256

Reader = Callable[[Node], Any]

_QUANTITY = re.compile(r"(\d{1,9}(?:[.,]\d{0,9})?|[.,]\d{1,9})\s*([^\d\s]*)")
_SECONDS_IN = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), Fraction(1)),
    **dict.fromkeys(("ms", "msec", "milliseconds"), Fraction(1, 1000)),
    **dict.fromkeys(("us", "µs"), Fraction(1, 10**6)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), Fraction(60)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Fraction(3600)),
    **dict.fromkeys(("d", "day", "days"), Fraction(24 * 3600)),
}


def document(text: str, readers: Mapping[str, Reader]) -> dict[str, Any]:
    """Parses the text. Tabs, which YAML forbids, are tried at several widths."""
    text = text.replace("\xa0", " ")  # it would count as a letter
    mistakes = []
    for width in (4, 8, 2) if "\t" in text else (4,):
        try:
            root = _compose(text.expandtabs(width))
            return section(root, readers) if root else {}
        except InvalidConfig as error:
            mistakes.append(error)
    raise mistakes[0]


def _compose(text: str) -> Node | None:
    try:
        _check_size(text)
        root: Node | None = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        said = ", ".join(filter(None, (error.context, error.problem)))
        raise InvalidConfig(f"line {line}: {said}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InvalidConfig(f"line {line}: remove the control character") from None
    return root


def _check_size(text: str) -> None:
    depth = aliases = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        if depth > MAX_DEPTH:
            raise mistake(event, f"nested deeper than the limit of {MAX_DEPTH}")
        if aliases > MAX_ALIASES:
            raise mistake(event, f"more aliases than the limit of {MAX_ALIASES}")


def mistake(place: Any, message: str) -> InvalidConfig:
    return InvalidConfig(f"line {place.start_mark.line + 1}: {message}")


def entries(node: Node) -> Iterator[tuple[str, Node, Node]]:
    """A mapping's (key in lower case, key node, value node)."""
    if _is_empty(node):
        return
    if not isinstance(node, MappingNode):
        raise mistake(node, "expected lines of the form 'key: value', with a space after the colon")
    if len(node.value) > MAX_ITEMS:
        raise mistake(node, f"more keys than the limit of {MAX_ITEMS}")
    seen = set()
    for key_node, value in node.value:
        if not isinstance(key_node, ScalarNode):
            raise mistake(key_node, "a key must be plain text")
        key = key_node.value.strip().lower()
        if key in seen:
            raise mistake(key_node, f"{quoted(key)} is given twice: remove one")
        seen.add(key)
        yield key, key_node, value


def section(node: Node, readers: Mapping[str, Reader]) -> dict[str, Any]:
    """Read each key with its reader. A key with no value keeps its default."""
    values, seen = {}, set()
    for typed, key_node, value in entries(node):
        key = re.sub("[- ]", "_", typed)
        if key not in readers:
            raise mistake(key_node, f"unknown key {quoted(typed)}: {suggestion(key, readers)}")
        if key in seen:
            raise mistake(key_node, f"{quoted(key)} is given twice: remove one")
        seen.add(key)
        try:
            if not _is_empty(value):
                values[key] = readers[key](value)
        except InvalidConfig:
            raise
        except InvalidInput as error:
            raise mistake(value, f"{key}: {error}") from None
    return values


def _is_empty(node: Node) -> bool:
    return isinstance(node, ScalarNode) and node.value.lower() in ("", "~", "null")


def text(node: Node) -> str:
    if not isinstance(node, ScalarNode):
        raise InvalidInput("expected a single value")
    return str(node.value).strip().strip("“”‘’")  # noqa: RUF001


def switch(node: Node) -> bool:
    return parse_switch(text(node))


def one_of(*choices: str) -> Reader:
    def read(node: Node) -> str:
        if (word := text(node).lower()) not in choices:
            raise InvalidInput(f"{quoted(word)} is not known: {suggestion(word, choices)}")
        return word

    return read


def quantity(node: Node) -> tuple[Fraction, str]:
    """A number that is not negative, and its unit."""
    if not (typed := _QUANTITY.fullmatch(text(node).lower().removeprefix("+"))):
        raise InvalidInput(f"{quoted(text(node))} is not a number of 0 or more")
    return Fraction(typed[1].replace(",", ".")), typed[2]


def _time_s(node: Node, example: str) -> Fraction:
    try:
        number, unit = quantity(node)
    except InvalidInput as error:
        raise InvalidInput(f"{error}: write a time like {example}") from None
    if unit not in _SECONDS_IN:
        raise InvalidInput(f"unknown unit {quoted(unit)}: write a time like {example}")
    if unit.startswith("m") and re.match(r"\+?[1-9]\d*,\d{3}\D", text(node)):
        raise InvalidInput("that comma may mark thousands or decimals: leave it out")
    return number * _SECONDS_IN[unit]


def duration_ns(longest_s: int) -> Reader:
    def read(node: Node) -> int:
        if (time_s := _time_s(node, "2s or 2000ms")) > longest_s:
            raise InvalidInput(f"the limit is {longest_s} s: write a time like 2s or 2000ms")
        return round(time_s * 10**9)

    return read


def rate(node: Node) -> Fraction:
    return parse_rate(text(node))


def rates(node: Node) -> tuple[Fraction, ...]:
    if not isinstance(node, SequenceNode):
        typed = text(node)
    elif not node.value:
        return ()
    else:
        # YAML cuts [23,976] in two. Join such items again, and let the list reader decide.
        typed, end = "", -1
        for item in node.value[: MAX_ITEMS + 1]:
            typed += ("," if item.start_mark.index == end + 1 else "; ") + text(item)
            end = item.end_mark.index
    if len(found := parse_rate_list(typed)) > MAX_ITEMS:
        raise InvalidInput(f"more rates than the limit of {MAX_ITEMS}")
    return tuple(found)


def by_rate(read_value: Reader, example: str) -> Reader:
    """A table from rates to values, as pairs."""

    def read(node: Node) -> tuple[tuple[Fraction, Any], ...]:
        if not isinstance(node, MappingNode):
            raise InvalidInput(f"write a table like {example}, with a space after each colon")
        table = {}
        for typed, key_node, value in entries(node):
            try:
                # Between braces, YAML reads both 23,976 and 25:25 as a key with no value.
                if _is_empty(value) and node.flow_style:
                    raise InvalidInput(
                        f"no value: write it like {example}, with decimal points "
                        "and a space after each colon"
                    )
                if (key := rate(key_node)) in table:
                    raise InvalidInput(f"{format_rate(key)} is given twice: remove one")
                if not _is_empty(value):
                    table[key] = read_value(value)
            except InvalidInput as error:
                raise mistake(key_node, f"the entry {quoted(typed)}: {error}") from None
        return tuple(sorted(table.items()))

    return read


def offset_ms(longest_ms: int) -> Reader:
    """A time with a sign. The unit is required, since some players use s and others ms."""

    def read(node: Node) -> int:
        typed = text(node)
        unsigned = re.sub(r"^[-\u2212\u2013]\s*", "", typed)
        size = ScalarNode(node.tag, unsigned)
        time_ms = round(_time_s(size, "140ms or 0.14s") * 1000)
        if time_ms and not quantity(size)[1]:
            raise InvalidInput("give the unit, like 140ms or 0.14s")
        if time_ms > longest_ms:
            raise InvalidInput(f"the limit is {longest_ms}ms either way")
        return time_ms if unsigned == typed else -time_ms

    return read
