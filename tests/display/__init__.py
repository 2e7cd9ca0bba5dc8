"""Tests of the display backends."""

import pytest

pytest.register_assert_rewrite("tests.display.contract")
