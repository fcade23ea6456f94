"""Storing a review together with its alerts and their messages, in one transaction."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fleetrel.tasks.alerts.channels import open_channels, usable_part
from fleetrel.tasks.alerts.delivery import enrol
from fleetrel.tasks.alerts.evidence import Evidence
from fleetrel.tasks.alerts.news import News, Told, judge_news
from fleetrel.tasks.alerts.recheck import Recheck
from fleetrel.tasks.alerts.rises import Rise, gather_rises
from fleetrel.tasks.analyses.reported.entry import Reported
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.common.language import in_language
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text
from fleetrel.tasks.fleet.aliases import names_of_one_type
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.record import insert_review
from fleetrel.tasks.review.wording import alert_id, count_sentence, explanation, next_steps
from fleetrel.tasks.store import outbox, said
from fleetrel.tasks.store.alerts import (
    STANDING,
    Alert,
    change_states,
    merge_alert,
    read_alerts,
    rebase_alerts,
    save_alerts,
)
from fleetrel.tasks.store.connection import open_store, transaction

_say = Sentences("alerts")
# Stands for the recipients where none is configured, so that a closed alert can still be opened again.
_NOBODY = ""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Stored:
    review_id: int
    # Those that are news: raised for the first time and not reported already, or with more to tell.
    new_alerts: list[Alert]
    withdrawals: list[Sentence]


@dataclass(frozen=True)
class _Found:
    """An alert as it is now, and as the store had it."""

    rise: Rise
    alert: Alert
    before: Alert | None


def store_review(
    review: Review,
    fleet: Fleet,
    folder: Path,
    recheck: Recheck,
    *,
    notify: bool,
    notice: tuple[str, Sequence[Text]] | None,
) -> Stored:
    """`notice` is a key, and lines to send with the alerts. The review learns what was reported already."""
    settings = review.settings
    if review.is_trial:
        with open_store(settings.db) as connection, transaction(connection):
            return Stored(insert_review(connection, review, folder, notified=notify), [], [])
    channels = open_channels(settings.alerts if notify else usable_part(settings.alerts))
    rises = _rises_of(review, fleet, finely=bool(channels))
    with (
        open_store(settings.db) as connection,
        transaction(connection),
        in_language(settings.report.language),
    ):
        services = enrol(connection, channels)
        withdrawn = _withdraw(connection, recheck, notify)
        own = _identify(connection, review, fleet, rises)
        stored = {alert.id: alert for alert in read_alerts(connection)}
        uncovered = [
            _Found(rise, _described(stored[alert], rise, explanation(rise.result, settings)), stored[alert])
            for alert, rise in recheck.uncovered.items()
            if notify and stored[alert].state in STANDING
        ]
        found = own + uncovered
        # A withdrawal that never went out leaves nothing to correct.
        outbox.drop_pending(connection, [one.alert.id for one in own], "withdrawal")
        news = _judge(connection, found, stored, list(services) or [_NOBODY])
        _mark_reported(review, own, news)
        review_id = insert_review(connection, review, folder, notified=notify)
        found[: len(own)] = [replace(one, alert=replace(one.alert, review_id=review_id)) for one in own]
        new_alerts = _save(connection, found, news, notify)
        for channel, service in services.items() if notify else ():
            wanted = {alert: _addition(own[channel]) for alert, own in news.items() if own[channel].is_news}
            outbox.queue_alerts(connection, channel, service, wanted, list(news))
        if notice and notify:
            outbox.queue(connection, "notice", [notice[0]], services, said.keep(notice[1], "\n"))
    return Stored(review_id, new_alerts, list(withdrawn.values()))


def _rises_of(review: Review, fleet: Fleet, *, finely: bool) -> list[Rise]:
    settings = review.settings
    if not review.alerted:
        return []
    with open_store(settings.db) as connection:
        names = names_of_one_type(connection, settings.aliases)
    found = [(result, to_json(settings.criteria_for(result.type)).decode()) for result in review.alerted]
    return gather_rises(found, fleet, names, settings if finely else None)


def _withdraw(connection: Connection, recheck: Recheck, notify: bool) -> dict[str, Sentence]:
    # Those who were told must hear of a withdrawal, so it waits for a run that notifies.
    waiting = set() if notify else outbox.announced(connection)
    withdrawn = {alert: sentence for alert, sentence in recheck.withdrawn.items() if alert not in waiting}
    change_states(connection, "withdrawn", withdrawn)
    outbox.queue_withdrawals(connection, withdrawn)
    rebase_alerts(connection, recheck.rebased)
    return withdrawn


def _identify(connection: Connection, review: Review, fleet: Fleet, rises: Sequence[Rise]) -> list[_Found]:
    """A rise keeps the alert that it had under another of its type's names, since recipients know that id."""
    if not rises:
        return []
    by_name, scope = defaultdict(list), review.scope(fleet)
    for alert in read_alerts(connection):
        if alert.label == review.label and alert.state != "withdrawn" and not alert.is_merged:
            for name in alert.names:
                by_name[name].append(alert)
    announced, doubtful = outbox.announced(connection), {result.type for result in review.doubtful}
    usual_ids = [alert_id(rise.result.type, review.label) for rise in rises]
    taken, found = set(usual_ids), []
    for rank, (rise, usual_id) in enumerate(zip(rises, usual_ids, strict=True)):
        named = {alert.id: alert for name in rise.record.names for alert in by_name[name]}
        same = [alert for alert in named.values() if alert.id == usual_id or alert.id not in taken]
        same.sort(key=lambda alert: (alert.id not in announced, alert.state not in STANDING))
        taken.update(alert.id for alert in same)
        before = same[0] if same else None
        for other in same[1:]:
            merge_alert(connection, other, same[0].id, _say.merged(same[0].id))
        alert = before or Alert(
            id=usual_id,
            type=rise.result.type,
            period=review.period,
            months=review.settings.calendar.months,
            state="open",
            criteria=rise.criteria,
        )
        alert = replace(alert, rank=rank, may_be_chance=rise.result.type in doubtful)
        rise.result._alert_id = alert.id
        why = [*explanation(rise.result, review.settings), *_advice(rise.result, review, scope)]
        found.append(_Found(rise, _described(alert, rise, why), before))
    return found


def _advice(result: TypeResult, review: Review, scope: Scope) -> list[Text]:
    """A view that breaks down must not hold back the alert."""
    try:
        return next_steps(result, review, scope)
    except Exception:
        _log.debug("No next step for %s", result.type, exc_info=True)
        return []


def _described(alert: Alert, rise: Rise, why: Sequence[Text]) -> Alert:
    result = rise.result
    summary = said.keep([_say.summary(result.label, alert.label, count_sentence(result))])
    details = said.keep(why)
    return replace(
        alert.renamed(result.type, rise.record.names),
        kinds=" ".join(result.alert_kinds),
        summary=summary.text,
        details=details.text,
        said_summary=summary.codes,
        said_details=details.codes,
        evidence=rise.evidence.to_json(),
        basis=rise.basis.to_json(),
    )


def _judge(
    connection: Connection, found: Sequence[_Found], stored: Mapping[str, Alert], channels: Sequence[str]
) -> dict[str, dict[str, News]]:
    """By alert and channel."""
    by_name = defaultdict(list)
    for receipt in outbox.read_receipts(connection) if found else ():
        alert = stored[receipt.subject]
        evidence = Evidence.from_json(receipt.evidence, alert.names)
        told = Told(alert.id, alert.label, evidence, receipt.is_received)
        for name in told.evidence.names:
            by_name[receipt.channel, name].append((receipt.id, told))
    found_again = {one.alert.id for one in found}
    # Most recipients have had the same messages, and share an answer.
    questions: dict[tuple[int, tuple[Told, ...]], list[str]] = defaultdict(list)
    for place, one in enumerate(found):
        closing = []
        if one.before and one.before.state == "closed" and one.before.evidence:
            # Whoever closed it has seen these failures, and wants nobody to be called about them.
            evidence = Evidence.from_json(one.before.evidence, one.before.names)
            closing.append(Told(one.alert.id, one.alert.label, evidence, is_received=False))
        for channel in channels:
            messages = sorted({entry for name in one.rise.record.names for entry in by_name[channel, name]})
            had = [
                told
                for _, told in messages
                # One that was given up is not tried again, but holds back no other alert.
                if (told.is_received or told.alert == one.alert.id)
                and (stored[told.alert].state != "withdrawn" or told.alert in found_again)
            ]
            questions[place, (*had, *closing)].append(channel)
    answers = judge_news([(found[place].rise, told) for place, told in questions])
    news: dict[str, dict[str, News]] = {one.alert.id: {} for one in found}
    for ((place, _), alike), answer in zip(questions.items(), answers, strict=True):
        news[found[place].alert.id] |= dict.fromkeys(alike, answer)
    return news


def _mark_reported(review: Review, own: Sequence[_Found], news: Mapping[str, Mapping[str, News]]) -> None:
    """A rise is reported already if every recipient has it from other alerts."""
    for one in own:
        answers = news[one.alert.id].values()
        earlier = [answer.earlier for answer in answers if answer.earlier and not answer.is_news]
        if len(earlier) == len(answers) and all(told.alert != one.alert.id for told in earlier):
            one.rise.result.reported = Reported(earlier[0].alert, earlier[0].period)
    review.findings.already_reported = [result.type for result in review.alerted if result.reported]


def _save(
    connection: Connection, found: Sequence[_Found], news: Mapping[str, Mapping[str, News]], notify: bool
) -> list[Alert]:
    """Returns the alerts that are news. One that was closed or acknowledged is opened again by more of it."""
    alerts, opened, new_alerts = [], [], []
    # A rerun finds again whatever still waits for a channel that is down.
    waiting = {(one.channel, one.subject) for one in outbox.read_undelivered(connection) if one.addition}
    for one in found:
        alert, answers = one.alert, news[one.alert.id].items()
        has_more = notify and any(own.rest and (channel, alert.id) not in waiting for channel, own in answers)
        if one.before is None or (has_more and alert.state != "open"):
            alert = replace(alert, state="open")
            opened.append(alert.id)
        elif alert.state == "closed":
            alert = replace(alert, evidence=one.before.evidence)
        alerts.append(alert)
        if has_more or (one.before is None and not one.rise.result.reported):
            new_alerts.append(alert)
    save_alerts(connection, alerts)
    change_states(connection, "open", dict.fromkeys(opened))
    return new_alerts


def _addition(news: News) -> Sentence | None:
    if news.earlier is None or news.rest is None:
        return None
    return _say.beyond(news.earlier.period, news.rest.failures, news.rest.expected)
