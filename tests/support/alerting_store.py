"""Writes a store in which a released version has raised and sent many narrow alerts, for tests/fixtures."""

import gzip
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from support.reviews import write_records
from support.servers import Webhook


def uneven_fleet():
    """Steady types under wide scatter, and slow climbs, up to 2026-H1. Count models disagree about these."""
    chance = np.random.default_rng(24)
    levels = {f"steady {n}": chance.gamma(2, 0.5, 17) for n in range(60)}
    levels |= {f"climbing {n}": np.geomspace(1, 3, 17) for n in range(10)}
    return {name: chance.poisson(25 * level).tolist() for name, level in levels.items()}


if __name__ == "__main__":
    fleetrel, target = sys.argv[1:]
    with TemporaryDirectory() as folder, Webhook() as hook:
        records = write_records(
            f"{folder}/records.csv", {name: own[:-1] for name, own in uneven_fleet().items()}
        )
        for period in ("2024-H2", "2025-H1", "2025-H2"):
            command = [fleetrel, "review", records.name, "--period", period, "--direct", "--no-report"]
            subprocess.run(
                command, cwd=folder, env=os.environ | {"FLEETREL_ALERT_URLS": hook.url}, check=True
            )
        Path(target).write_bytes(gzip.compress(Path(folder, "fleetrel.duckdb").read_bytes(), mtime=0))
