"""Prefect flows. `fleetrel.flows.review:review` and `:scheduled_review` are public, as entrypoints."""

import os

# Prefect reports its use unless it finds these when it is imported, which nothing in here has done yet.
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["DO_NOT_TRACK"] = "1"
