"""Text from players, EDIDs and files, read and made safe to show. Pure."""

from collections.abc import Iterable

from judderd.errors import InvalidInput


def printable(text: str) -> str:
    """Replace whatever could move a terminal's cursor or forge a log line."""
    return "".join(char if char.isprintable() else "\ufffd" for char in text)


def quoted(value: object) -> str:
    """A short, harmless echo of bad input for an error message."""
    text = printable(str(value))
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"


def suggestion(word: str, known: Iterable[str]) -> str:
    import difflib  # only errors pay for it

    choices = sorted(known)
    close = difflib.get_close_matches(word, choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"use one of: {', '.join(choices)}"


def parse_switch(text: str) -> bool:
    word = text.strip().lower()
    if word in ("true", "yes", "on", "y", "1"):
        return True
    if word in ("false", "no", "off", "n", "0"):
        return False
    raise InvalidInput(f"{quoted(text)} is neither true nor false")
