"""The outlook of a review, under today's use."""

from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.ledger import Ledger


def _conclude(whole: WholeFleet) -> None:
    asked = whole.settings.questions
    if not asked.outlook_years or len(whole.results) > asked.outlook_types:
        return
    # Imported here, so that a review without an outlook does not wait for it.
    from fleetrel.tasks.analyses.outlook.ahead import look_ahead
    from fleetrel.tasks.analyses.outlook.result import FleetOutlook

    periods = asked.outlook_years * whole.settings.calendar.per_year
    fields = dict(vars(look_ahead(Ledger(whole.fleet, whole.panel, whole.settings), periods)))
    if types := fields.pop("types"):
        whole.findings.outlook = FleetOutlook(**fields)
    for own in types:
        whole.by_name[own.type].outlook = own


ANALYSIS = Analysis(
    title="the outlook",
    conclude=_conclude,
    fields=("outlook",),
    findings=("outlook",),
    columns=("outlook.total.failures", "outlook.total.cost", "outlook.pool"),
)
