"""Fixtures that several test files share."""

import pytest

from reasoner.runtime import pool


@pytest.fixture
def forked(monkeypatch):
    """Workers are forked, as on the command line, so that they see what a test has patched."""
    monkeypatch.setattr(pool, "may_fork", True)
