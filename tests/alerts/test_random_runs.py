"""Random runs of loads, corrections, withdrawals, closings, reviews and channel faults, against an oracle.

Each type has a given rate of 10 failures a month, and has just that but for its outbreaks. So a period is
significantly worse exactly if it has an outbreak. One in the k-th month of the year adds 1000 × 2^k failures,
so the count in a message says which outbreaks it is about. The oracle knows only sets of outbreaks.

RANDOM_RUNS=100 in the environment plays more runs.
"""

import os
import random
import re
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import pytest

from support.servers import Webhook

TYPES = ("pump", "valve")
PERIODS = {
    "2025": range(12),
    **{f"2025-H{n + 1}": range(6 * n, 6 * n + 6) for n in range(2)},
    **{f"2025-Q{n + 1}": range(3 * n, 3 * n + 3) for n in range(4)},
    **{f"2025-{n + 1:02}": range(n, n + 1) for n in range(12)},
}
RAISED = re.compile(r"^(\w+), (2025[-\w]*): ([\d,]+) failures", re.MULTILINE)
WITHDRAWN = re.compile(r"^Withdrawn: the alert for (\w+) in (2025[-\w]*)", re.MULTILINE)
STEPS = 24


class Recipient:
    """What one webhook believes, going by its messages alone. An alert is a type and a period."""

    def __init__(self, hook):
        self.hook, self.read = hook, 0
        self.believed = {}
        # By alert: the outbreaks that a review found, and that it must therefore get to know of.
        self.owed = {}
        # What it refused for good waits until it has taken another message.
        self.has_refused = False

    def known(self, kind):
        return {month for (own, _), months in self.believed.items() if own == kind for month in months}

    def read_messages(self, seen):
        for message in self.hook.messages[self.read :]:
            for alert in WITHDRAWN.findall(message["message"]):
                assert self.believed.pop(alert, None), f"told of the withdrawal of {alert}, but not of it"
                seen["withdrawal"] += 1
            known = {kind: self.known(kind) for kind in TYPES}
            for kind, period, count in RAISED.findall(message["message"]):
                months = {k for k in range(12) if int(count.replace(",", "")) // 1000 >> k & 1}
                assert months - known[kind], f"told twice of {kind} in the months {months}, now as {period}"
                self.believed.setdefault((kind, period), set()).update(months)
                seen["addition" if months & known[kind] else "alert"] += 1
            self.has_refused = False
        self.read = len(self.hook.messages)

    def is_up_to_date(self):
        self.has_refused |= bool(self.hook.refusals) and self.hook.status == 400
        return not (self.hook.refusals or self.has_refused)


class Run:
    def __init__(self, seed, cli, hooks):
        self.chance, self.cli = random.Random(seed), cli
        self.recipients = [Recipient(hook) for hook in hooks]
        # By file, in order: whether each type and month had an outbreak.
        self.loads, self.files, self.months = {}, 0, 0
        self.closed_with, self.found = {}, {}
        self.seen = Counter()

    @property
    def data(self):
        return {cell: is_outbreak for load in self.loads.values() for cell, is_outbreak in load.items()}

    def outbreaks(self, kind, period):
        return {month for month in PERIODS[period] if self.data.get((kind, month))}

    def do(self, *words):
        print("fleetrel", *words)
        outcome = self.cli(*words)
        assert outcome.code == 0, outcome.err
        return outcome

    def load(self, cells):
        self.files += 1
        rows = [
            f"{kind},2025-{k + 1:02},1000,{10 + on * 1000 * 2**k},0.01" for (kind, k), on in cells.items()
        ]
        # A file with the bytes of an earlier one would not be loaded again.
        rows.append(f"spare {self.files},2024-12,1000,10,0.01")
        Path(name := f"{self.files}.csv").write_text("\n".join(["type,period,hours,failures,rate", *rows]))
        print(cells)
        self.loads[name] = cells
        self.do("ingest", name)

    def go_on(self):
        new = range(self.months, min(self.months + self.chance.randint(1, 3), 11))
        if new:
            self.months = new.stop
            self.load({(kind, month): self.chance.random() < 0.35 for kind in TYPES for month in new})

    def correct(self):
        cells = [cell for cell, on in self.data.items() if on or self.chance.random() < 0.3]
        if cells:
            cell = self.chance.choice(cells)
            self.load({cell: not self.data[cell]})

    def withdraw_a_load(self):
        if len(self.loads) > 1:
            del self.loads[name := self.chance.choice(list(self.loads)[1:])]
            self.do("loads", "withdraw", name)

    def states(self):
        return {(one["type"], one["period"]): one for one in self.cli("alerts", "--all", "--json").json}

    def close(self):
        if standing := [(key, one["id"]) for key, one in self.states().items() if one["state"] == "open"]:
            alert, alert_id = self.chance.choice(standing)
            self.do("alerts", "close", alert_id)
            self.closed_with[alert] = self.found[alert]
            for recipient in self.recipients:
                recipient.owed.pop(alert, None)

    def upset_a_channel(self):
        hook = self.chance.choice(self.recipients).hook
        hook.refusals, hook.status = 0 if hook.refusals else 10**6, self.chance.choice([400, 503])
        print(hook.address, hook.refusals, hook.status)

    def review(self, period=None):
        notifies = bool(period) or self.chance.random() < 0.9
        latest = sorted({month for _, month in self.data})[-self.chance.choice([1, 3, 12]) :]
        month = self.chance.choice(latest)
        period = period or self.chance.choice([label for label, months in PERIODS.items() if month in months])
        before = self.states()
        self.do("review", "--direct", "--no-report", "--period", period, *["--no-notify"] * (not notifies))
        after = self.states()
        for kind in TYPES:
            if months := self.outbreaks(kind, period):
                assert after[kind, period]["state"] != "withdrawn"
                self.found[kind, period] = months
                for recipient in self.recipients if notifies else ():
                    recipient.owed[kind, period] = months - self.closed_with.get((kind, period), set())
                    self.seen["held back"] += months <= recipient.known(kind) and (kind, period) not in before
        for alert, was in before.items():
            if self.outbreaks(*alert):
                assert after[alert]["state"] != "withdrawn" or was["state"] == "withdrawn"
            elif notifies and was["state"] == "open":
                assert after[alert]["state"] == "withdrawn"
        if notifies:
            self.check_recipients(after)

    def check_recipients(self, states):
        for recipient in self.recipients:
            recipient.read_messages(self.seen)
            for alert, months in recipient.owed.items():
                months &= self.outbreaks(*alert)
            if recipient.is_up_to_date():
                for (kind, period), months in recipient.owed.items():
                    assert months <= recipient.known(kind), f"never told of {kind} in {period}: {months}"
                assert [alert for alert in recipient.believed if states[alert]["state"] == "withdrawn"] == []

    def play(self):
        self.go_on()
        moves = {self.review: 9, self.go_on: 3, self.correct: 3, self.withdraw_a_load: 1, self.close: 1}
        moves[self.upset_a_channel] = 3
        for move in self.chance.choices(list(moves), list(moves.values()), k=STEPS):
            move()
        for recipient in self.recipients:
            recipient.hook.refusals = 0
        # News for everyone, after which nothing may still wait.
        self.load({(kind, 11): True for kind in TYPES})
        self.review("2025-12")
        assert all(recipient.is_up_to_date() for recipient in self.recipients)


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_RUNS", 3))))
def test_every_rise_is_told_once_and_every_withdrawal_too(seed, cli, monkeypatch):
    Path("fleetrel.toml").write_text('instability = "none"\ntrend.enabled = false\nalerts.retry_seconds = 0')
    with ExitStack() as servers:
        hooks = [servers.enter_context(Webhook()) for _ in range(2)]
        monkeypatch.setenv("FLEETREL_ALERT_URLS", " ".join(hook.url for hook in hooks))
        (run := Run(seed, cli, hooks)).play()
    print(run.seen)
    assert run.seen["alert"] >= 2 * len(TYPES)
