"""fleetrel serve"""

import argparse
import sys
from contextlib import suppress

from fleetrel.cli.options import add_setting, add_store, overrides_from, settings_from
from fleetrel.cli.terminal import say
from fleetrel.tasks.common.errors import OperationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    add_setting(parser, "--port", "schedule.port", help="the loopback port of the UI (default 4200)")
    add_setting(
        parser, "--inbox", "schedule.inbox", metavar="DIR", help="the folder that runs load (default inbox)"
    )
    add_setting(parser, "--cron", "schedule.cron", help="when to review (default '0 6 15 1,7 *')")
    add_setting(parser, "--timezone", "schedule.timezone", help="the time zone of that (default UTC)")
    add_setting(
        parser, "--watch", "schedule.watch", metavar="LENGTH", help="also review each month or quarter"
    )


def run(arguments: argparse.Namespace) -> None:
    if sys.platform == "win32":
        raise OperationError(
            "`serve` does not run on Windows. Have the Task Scheduler run `fleetrel review --inbox` instead, "
            "or use WSL."
        )
    from fleetrel.flows.serving import serve
    from fleetrel.tasks.alerts.channels import open_channels

    settings = settings_from(arguments)
    channels = open_channels(settings.alerts)

    def announce(lines: list[str]) -> None:
        say("\n".join(lines))
        say(f"Inbox: {settings.schedule.inbox.absolute()}")
        if settings.input.sources:
            say(f"Sources: {', '.join(source.name for source in settings.input.sources)}")
        told = ", ".join(channel.label for channel in channels)
        say(f"Alerts go to: {told or 'nobody. Fill in [alerts.mail], or set FLEETREL_ALERT_URLS.'}")
        say("Press Ctrl-C to stop.")
        sys.stdout.flush()

    parameters = {"config": arguments.config and str(arguments.config), "settings": overrides_from(arguments)}
    with suppress(KeyboardInterrupt):
        serve(settings, parameters, announce)
    say("Stopped. A scheduled review that was cut off is made up at the next start.")
