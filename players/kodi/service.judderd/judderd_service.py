"""The entry point. The add-on runs in Kodi's own Python, which may be as old as 3.8."""

from judderd_reporter import run

run()
