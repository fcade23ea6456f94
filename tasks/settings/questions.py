from pydantic import Field

from fleetrel.tasks.settings.section import Section


class QuestionSettings(Section):
    """The [questions] table: guarantees, longer intervals, the outlook and delays."""

    guarantee_years: int = Field(3, ge=1, le=100, description="The years over which a guarantee is judged.")
    max_failed: float = Field(
        0.1, gt=0, lt=1, description="The share of items that may fail before a longer interval ends."
    )
    extension: float = Field(
        1.25,
        gt=1,
        le=10,
        description="The longer interval that a review judges, as a multiple of the present.",
    )
    outlook_years: int = Field(2, ge=0, le=20, description="The years that a review looks ahead; 0 for none.")
    outlook_types: int = Field(
        1000, ge=1, description="A review of more types than this leaves the outlook to `fleetrel outlook`."
    )
    turnaround_days: float | None = Field(
        None, gt=0, description="The days that a repair takes, for types that have none in the catalogue."
    )
    delay_over: float = Field(
        15, ge=0, description="A delay counts against dispatch reliability if it is over so many minutes."
    )
