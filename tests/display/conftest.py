import json
import os

import pytest


@pytest.fixture
def fake_tool(home):
    """Prints `listing` for --json, and runs `otherwise`. Returns the file of the other calls."""

    def install(name, listing, otherwise="true"):
        (home / "listing").write_text(json.dumps(listing))
        (home / name).write_text(
            f'#!/bin/sh\n[ "$1" = --json ] && exec cat ~/listing\necho "$@" >>~/calls\n{otherwise}'
        )
        (home / name).chmod(0o755)
        os.environ["PATH"] = f"{home}:{os.environ['PATH']}"
        return home / "calls"

    return install
