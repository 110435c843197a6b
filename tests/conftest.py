"""Fixtures that several test files share."""

import pytest

from reasoner.planning import preparation
from reasoner.runtime import pool
from reasoner.store import listing


@pytest.fixture
def forked(monkeypatch):
    """Workers are forked, as on the command line, so that they see what a test has patched."""
    monkeypatch.setattr(pool, "may_fork", True)


@pytest.fixture(params=["facts", "listed", "hashed"])
def reading(request, monkeypatch):
    """Each way that a table can be read: as facts, by Python into the store, and by DuckDB."""
    monkeypatch.setattr(preparation, "SMALL_TABLES", 10**9 if request.param == "facts" else -1)
    if request.param == "hashed":
        request.getfixturevalue("forked")
        monkeypatch.setattr(listing, "LITTLE_DATA", -1)
    return request.param
