"""A PostgreSQL server of our own, on loopback, for the tests and the benchmark of database sources."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from support.servers import free_port

PASSWORD = "s3cret/#?@:pw"


def find_programs():
    """The folder with initdb, or None. Debian keeps it off the path."""
    found = [*filter(None, [shutil.which("initdb")]), *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return Path(found[0]).resolve().parent if found else None


class Postgres:
    def __init__(self, folder):
        self.port, self._data = free_port(), folder / "data"
        # It refuses to run as root.
        self._user = {"user": "nobody"} if os.geteuid() == 0 else {}
        (folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(folder, **self._user)
        login = ["--username=owner", f"--pwfile={folder / 'password'}", "--auth=scram-sha-256"]
        self._run("initdb", *login, "--encoding=UTF8", "--locale=C", "--no-sync")

    def url(self, password=PASSWORD, port=None):
        return f"postgresql://owner:{quote(password, '')}@127.0.0.1:{port or self.port}/postgres"

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off -c timezone=UTC"
        self._run("pg_ctl", "start", "--wait", "--log", self._data / "log", "--options", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=fast")

    def execute(self, statement):
        import psycopg

        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def _run(self, program, *arguments):
        command = [find_programs() / program, "--pgdata", self._data, *arguments]
        done = subprocess.run(command, cwd="/", capture_output=True, text=True, **self._user)
        assert done.returncode == 0, done.stdout + done.stderr


@contextmanager
def running_postgres():
    # Not in pytest's folder, which another user cannot enter.
    with tempfile.TemporaryDirectory(prefix="fleetrel-postgres-") as folder:
        server = Postgres(Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.stop()
