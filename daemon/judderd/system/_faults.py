"""A fault in one read, player or window ends only that. `status` shows the last one."""

import contextlib
import logging
import sys
from collections.abc import Iterator

from judderd.errors import JudderError
from judderd.text import printable

log = logging.getLogger(__name__)

_MAX_LENGTH = 500

last: str | None = None


def note(what: str, error: BaseException) -> JudderError:
    """`what` completes "cannot". Returns the error that a caller on the bus gets."""
    global last
    expected = isinstance(error, JudderError)
    text = printable(f"cannot {what}: {error if expected else repr(error)}")[:_MAX_LENGTH]
    if text != last:
        last = text
        log.warning("%s", text)
        if not expected:  # a bug
            sys.excepthook(type(error), error, error.__traceback__)
    return JudderError(text)


@contextlib.contextmanager
def contained(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        note(what, error)
