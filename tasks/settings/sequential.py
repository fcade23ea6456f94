from fleetrel.tasks.settings.section import Section


class SequentialSettings(Section):
    """The [sequential] table."""


class PlanSettings(Section):
    """A type's continuous plan: the [types.NAME.plan] table."""
