"""Instants in SQL, against those of Python."""

import sqlite3
from contextlib import closing
from random import Random

import duckdb
import pytest
import servers
from support import seeds

from reasoner.functions.values import moment_in
from reasoner.logic import Constant
from reasoner.sql.dialects import DIALECTS
from reasoner.sql.moments import instant_key, instant_key_sql

PARTS = [
    ["0000-", "0001-", "1900-", "2000-", "2020-", "2021-", "9999-"],
    ["01-", "02-", "02-", "03-", "11-", "12-", "13-"],
    ["00", "01", "28", "28", "29", "30", "31"],
    ["", " 09:30", "T23:59:59", " 24:00:00", "T24:00:01", " 00:00:05.50", "T10:00:00.000000001", " 10:60", " 9:30"],
    ["", "", "", "Z", "+00", "-11", "+05:30", "-99:99", "+0530", " UTC", "."],
]
TEXTS = sorted({"".join(map(Random(seed).choice, PARTS)) for seed in seeds(600)} | {"x", "é" * 10})


def check(database, dialect, mark):
    servers.fill(database, {"x": (["TEXT"], [(text,) for text in TEXTS])}, mark)
    key = instant_key_sql('x."Col 0"', DIALECTS[dialect])
    expected = {text: moment and instant_key(moment) for text in TEXTS for moment in [moment_in(Constant(text))]}
    assert dict(database.execute(f'SELECT x."Col 0", {key} FROM x').fetchall()) == expected
    assert sum(map(bool, expected.values())) > len(TEXTS) / 10


@pytest.mark.parametrize("library", [sqlite3, duckdb], ids=["sqlite", "duckdb"])
def test_in_memory(library):
    with closing(library.connect(":memory:")) as database:
        check(database, library.__name__.rstrip("3"), "?")


@pytest.mark.databases
def test_in_postgres():
    import psycopg

    with servers.postgres({}) as url, psycopg.connect(url) as database:
        check(database, "postgres", "%s")


def test_keys_sort_as_instants_do():
    moments = [moment for text in TEXTS if (moment := moment_in(Constant(text)))]
    assert [moment.instant for moment in sorted(moments, key=instant_key)] == sorted(m.instant for m in moments)
