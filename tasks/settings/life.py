from fleetrel.tasks.settings.section import Section


class LifeSettings(Section):
    """The [life] table."""
