"""One type's rate before and after each of its actions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from fleetrel.reliability._actions import Effect, Tally, judge_effect, project_until_settled
from fleetrel.reliability._counts import fit_baseline
from fleetrel.tasks.analyses.actions.record import Record
from fleetrel.tasks.analyses.actions.result import FollowedAction, Sufficiency
from fleetrel.tasks.settings.model import Settings

# How far back the earlier level reaches, and for how long an action is followed.
THREE_YEARS = timedelta(days=1096)
CURED = ("worked", "back", "fell")
_YEARS_AHEAD = 10
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Rise:
    first_day: date
    # The first day after the period that was picked out for being high.
    known_from: date


@dataclass(frozen=True)
class Done:
    entry: FollowedAction
    effective: date
    rise: Rise | None


@dataclass(frozen=True)
class BeforeAndAfter:
    # In the review's periods, whose scatter is the type's, and in the shortest that the data allow.
    record: Record
    fine: Record
    settings: Settings

    def judge(self, actions: Sequence[Done]) -> list[FollowedAction]:
        """Each by the time until the next, if that settles it, and otherwise by all the time since."""
        actions = sorted(actions, key=lambda action: action.effective)
        judged: list[FollowedAction] = []
        # The latest action that is known to have changed the rate.
        change: Done | None = None
        for action in actions:
            later = [other for other in actions if other.effective > action.effective]
            before = change if change and change.effective < action.effective else None
            entry = self._with_effect(action, before, later[0].effective if later else date.max)
            if later and entry.is_settled:
                entry = replace(entry, followed_by=later[0].entry.id)
            elif later:
                entry = self._with_effect(action, before, date.max)
            if entry.followed_by and entry.verdict in (*CURED, "partly", "worse"):
                change = replace(action, entry=entry)
            judged.append(entry)
        return [
            replace(one, shared_with=[other.id for other in judged if _share(one, other)]) for one in judged
        ]

    def _with_effect(self, action: Done, change: Done | None, until: date) -> FollowedAction:
        criteria, confidence = self.settings.for_type(action.entry.type), self.settings.confidence
        rise, level_from = action.rise, change.effective if change else date.min
        if rise and change and change.entry.verdict in CURED and rise.first_day < change.effective:
            rise = None
        rise = rise or self._outbreak_before(action, level_from)
        start = rise.first_day if rise else action.effective
        usual, spread = self._usual(action, level_from if level_from < start else date.min, start)
        raised = self._raised(max(start, level_from), action.effective) if rise else None
        after, calendar = self.fine.between(action.effective, until), self.record.calendar
        judge = partial(
            judge_effect,
            usual=usual.tally(calendar),
            raised=raised.tally(calendar) if raised else None,
            waiting=self.fine.between(rise.known_from, action.effective).tally(calendar) if rise else None,
            spread=spread,
            marked_rise=criteria.ratio,
            confidence=confidence,
        )
        effect = judge(after=after.tally(calendar))
        entry = replace(
            action.entry,
            verdict=effect.verdict,
            is_settled=effect.is_settled,
            before_action=(raised or usual).stretch(confidence),
            after_action=after.stretch(confidence),
            against_before_action=effect.against_raised if raised else effect.against_usual,
            expected_as_before_action=(raised or usual).expected_in(after),
        )
        if raised:
            entry = replace(
                entry,
                before_alert=usual.stretch(confidence),
                against_before_alert=effect.against_usual,
                expected_as_before_alert=usual.expected_in(after),
            )
        if effect.is_settled or not (before := entry.before_alert or entry.before_action):
            return entry
        # The hope is a return to the earlier level or, without one, a marked fall.
        hoped = max(before.failures, 0.5) / before.hours / (1 if entry.before_alert else criteria.ratio)
        suffices = self._sufficiency(lambda seen: judge(after=seen), after, hoped, action.effective)
        return replace(entry, suffices=suffices)

    def _sufficiency(
        self, judge: Callable[[Tally], Effect], after: Record, hoped_rate: float, effective: date
    ) -> Sufficiency | None:
        """At the pace of use of the last year."""
        short, long = self.fine.calendar, self.record.calendar
        use = float(self.fine.hours[-short.per_year :].mean())
        step = Tally(failures=hoped_rate * use, use=use, periods=short.months / long.months)
        found = project_until_settled(
            judge, after.tally(long), step=step, most_steps=_YEARS_AHEAD * short.per_year
        )
        if found is None:
            return None
        steps, more = found
        last = max(int(self.fine.periods[-1]), short.period_of(effective - _DAY))
        return Sufficiency(last_day=short.last_day(last + steps), hours=more.use, failures=more.failures)

    def _outbreaks(self, action: Done, earlier: Record) -> tuple[Record, float]:
        """The periods that stand out from the rest, and the scatter of the rest."""
        spread = self.settings.for_type(action.entry.type).default_spread
        if not (periods := len(earlier.periods)):
            return earlier, spread
        baseline, ordinary_chance = fit_baseline(
            earlier.hours[None], earlier.failures[None], history=periods, default_spread=spread
        )
        return earlier.keeping(ordinary_chance[0] < 0.5), float(baseline.spread[0])

    def _outbreak_before(self, action: Done, level_from: date) -> Rise | None:
        """A rise that lasted until the action, though no alert was raised for it."""
        start = max(level_from, action.effective - THREE_YEARS)
        earlier = self.record.between(start, action.effective)
        # The months of the action's own period that came before it.
        own_start = earlier.calendar.first_day(earlier.calendar.period_of(action.effective))
        earlier = earlier.followed_by(self.fine.between(max(start, own_start), action.effective))
        is_out = np.isin(earlier.periods, self._outbreaks(action, earlier)[0].periods)
        is_out &= earlier.failures * earlier.hours.sum() > earlier.hours * earlier.failures.sum()
        last_run = earlier.periods[np.logical_and.accumulate(is_out[::-1])[::-1]]
        return Rise(earlier.calendar.first_day(int(last_run[0])), action.effective) if len(last_run) else None

    def _usual(self, action: Done, level_from: date, end: date) -> tuple[Record, float]:
        start = max(level_from, end - THREE_YEARS)
        outbreaks, spread = self._outbreaks(action, self.record.between(start, end))
        usual = self.fine.between(start, end)
        # An earlier outbreak would make any ordinary rate look like an improvement.
        return usual.keeping(~usual.within(outbreaks)), spread

    def _raised(self, start: date, effective: date) -> Record:
        if len((raised := self.fine.between(start, effective)).periods):
            return raised
        # The action came within the alert's own period, which the data do not divide.
        first, last = (self.fine.calendar.period_of(day) for day in (start, effective - _DAY))
        return self.fine.keeping((self.fine.periods >= first) & (self.fine.periods <= last))


def _share(one: FollowedAction, other: FollowedAction) -> bool:
    """Whether the later of the two took effect within the time by which the earlier is judged."""
    first, second = sorted((one, other), key=lambda action: action.effective or date.max)
    if one is other or not (first.after_action and second.effective):
        return False
    return second.effective <= first.after_action.last_day
