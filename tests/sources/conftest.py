import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from support.postgres import find_programs, running_postgres


class Sqlite:
    def url(self):
        return "sqlite:///maintenance.db"

    def execute(self, statement):
        with closing(sqlite3.connect(Path("maintenance.db"), isolation_level=None)) as connection:
            return connection.execute(statement).fetchall()


@pytest.fixture(scope="session")
def _server():
    if find_programs() is None:
        pytest.skip("PostgreSQL is not installed; `make test` says how to install it")
    with running_postgres() as server:
        yield server


@pytest.fixture
def postgres(_server):
    _server.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return _server


@pytest.fixture
def sqlite():
    return Sqlite()


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)
