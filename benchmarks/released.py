"""The released commit, to run beside this one. It is not a benchmark."""

import io
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

COMMIT = "1e042a4"
ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build" / f"released-{COMMIT}"
PACKAGE = FOLDER / "fleetrel"


@cache
def released_python():
    """The path of a Python with the same libraries as this one, in which `fleetrel` is that commit."""
    python = FOLDER / "python"
    if not python.exists():
        archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(PACKAGE, filter="data")
        for path in (PACKAGE / "package").iterdir():
            path.replace(PACKAGE / path.name)
        subprocess.run([sys.executable, "-m", "compileall", "-q", PACKAGE], check=True)
        # The path is searched before an editable install is asked.
        python.write_text(f'#!/bin/sh\nPYTHONPATH="{FOLDER}" exec "{sys.executable}" "$@"\n')
        python.chmod(0o755)
    # Both sides alike, even where PYTHONDONTWRITEBYTECODE is set.
    ours = [ROOT / name for name in ("cli", "flows", "package", "reliability", "tasks")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *ours], check=True)
    return str(python)
