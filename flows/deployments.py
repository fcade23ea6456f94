"""The deployments that `fleetrel serve` registers. A test holds prefect.yaml equal to them."""

from dataclasses import dataclass

POOL = "fleetrel"


@dataclass(frozen=True)
class Deployment:
    name: str
    entrypoint: str
    is_scheduled: bool


HALF_YEARLY = Deployment("half-yearly", "fleetrel.flows.review.scheduled_review", is_scheduled=True)
ON_DEMAND = Deployment("on-demand", "fleetrel.flows.review.review", is_scheduled=False)
DEPLOYMENTS = (HALF_YEARLY, ON_DEMAND)
