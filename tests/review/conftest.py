import pytest

import fleetrel
from support.depot import write_depot


@pytest.fixture(scope="session")
def depot(tmp_path_factory):
    """The folder with all that a review of the fleet in support/depot.py writes."""
    folder = tmp_path_factory.mktemp("depot")
    review = fleetrel.review(write_depot(folder / "exports"))
    review.write_report(folder)
    review.write_results(folder)
    return folder
