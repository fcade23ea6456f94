from fleetrel.tasks.settings.section import Section


class FactorSettings(Section):
    """The [factors] table."""
