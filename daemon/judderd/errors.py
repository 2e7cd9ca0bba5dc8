"""Errors that a user can act on. The class name is the last part of the D-Bus error name."""


class JudderError(Exception):
    """Shown as one line, with no traceback."""

    exit_status = 1


class InvalidInput(JudderError):
    exit_status = 2


class InvalidRate(InvalidInput):
    pass


class InvalidOption(InvalidInput):
    pass


class InvalidConfig(InvalidInput):
    pass


class UnknownOutput(InvalidInput):
    pass


class UnknownPlayback(InvalidInput):
    pass


class LimitExceeded(InvalidInput):
    pass


class NoBus(JudderError):
    pass


class NoDaemon(JudderError):
    pass


class AlreadyRunning(JudderError):
    pass


class NoDisplay(JudderError):
    pass


class NoVblank(JudderError):
    pass


class BackendFailed(JudderError):
    pass


class StorageFailed(JudderError):
    pass


class NotSupported(JudderError):
    pass


class MissingDependency(JudderError):
    pass
