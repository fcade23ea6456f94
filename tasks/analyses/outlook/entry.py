"""The outlook of a review, under today's use."""

from dataclasses import replace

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
        result, first = whole.by_name[own.type], own.periods[0]
        result.outlook = own
        # A type has one forecast. This one allows for the calendar, any interval and every law of wear.
        if result.forecast and own.basis == "ages" and own.type in whole.fleet.stays:
            result.forecast = replace(
                result.forecast,
                basis="ages",
                hours=first.use or 0.0,
                expected=first.failures,
                lower=first.lower,
                upper=first.upper,
                spares=own.spares,
            )


ANALYSIS = Analysis(
    title="the outlook",
    needs=("forecast",),
    conclude=_conclude,
    fields=("outlook",),
    findings=("outlook",),
    columns=("outlook.total.failures", "outlook.total.cost", "outlook.pool"),
)
