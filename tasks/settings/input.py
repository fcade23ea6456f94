from fleetrel.tasks.settings.section import Section


class InputSettings(Section):
    """The [input] table."""
