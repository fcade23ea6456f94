"""What a run shows in Prefect's UI, and the events that users' automations can wait for."""

import re

from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.events import emit_event

from fleetrel.tasks.common.formats import plural
from fleetrel.tasks.run.outcome import Outcome

ALERT_EVENT = "fleetrel.alert.raised"


def publish(outcome: Outcome) -> None:
    # First, since the temporary server can lose events that are emitted as a flow ends.
    for alert in outcome.new_alerts:
        emit_event(
            ALERT_EVENT,
            resource={
                "prefect.resource.id": f"fleetrel.alert.{alert.id}",
                "prefect.resource.name": alert.type,
            },
            payload={
                "id": alert.id,
                "type": alert.type,
                "period": alert.label,
                "kinds": alert.kinds.split(),
                "message": f"{alert.summary} {alert.details}",
                "report": outcome.report and str(outcome.report.absolute()),
            },
        )
    untested = sum(outcome.untested.values())
    lines = [
        f"{plural(untested, 'type')} not tested; {plural(len(outcome.notes), 'note')} on the data.",
        *(f"New alert: {alert.summary} {alert.details}" for alert in outcome.new_alerts[:20]),
        *outcome.withdrawals[:20],
        *outcome.deliveries,
        f"Results: {(outcome.report or outcome.folder).absolute()}",
    ]
    create_markdown_artifact(
        "\n".join([f"## {outcome.headline}", "", *(f"- {_as_text(line)}" for line in lines)]),
        key="fleetrel-summary",
        description=f"The review of {outcome.period}",
    )
    create_table_artifact(
        [dict(zip(outcome.heads, row, strict=True)) for row in outcome.rows],
        key="fleetrel-verdicts",
        description=f"{outcome.period}, worst first: {len(outcome.rows)} of {plural(outcome.types, 'type')}",
    )


def _as_text(line: str) -> str:
    return re.sub(r"([\\`*_\[\]<>&!|~#$])", r"\\\1", " ".join(line.split()))
