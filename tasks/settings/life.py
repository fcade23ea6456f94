from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from fleetrel.reliability._life import MODEL_NAMES, RoundingChoice
from fleetrel.tasks.settings.section import Section

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[MODEL_NAMES]


class LifeSettings(Section):
    """The [life] table: models fitted to the lifetimes of a type's items."""

    models: list[ModelName] = Field(
        list(MODEL_NAMES), min_length=1, description="The life models to fit and rank."
    )
    most_types: int = Field(
        100,
        ge=0,
        description="If more types than this get lifetimes from removals and installed lists, a review fits "
        "only those that are worse, or that wear out and have a planned cost.",
    )
    bounds: Literal["likelihood_ratio", "wald"] = Field(
        "likelihood_ratio", description="likelihood_ratio, or wald (quicker, but off with few failures)."
    )
    confidence: float = Field(0.90, ge=0.5, le=0.9999, description="Level of the two-sided bounds on life.")
    nu: float | None = Field(
        None, gt=0, description="A known nu for DN and DM, for types that have none in the catalogue."
    )
    shape: float | None = Field(None, gt=0, description="A known Weibull shape.")
    rounding: RoundingChoice = Field(
        "auto", description="How ages were rounded: up, down, nearest or exact; auto goes by their ties."
    )
    age_step: float | None = Field(
        None, gt=0, description="The step that ages were rounded to; by default it is read from them."
    )
    b_lives: list[Annotated[float, Field(gt=0, lt=100)]] = Field(
        [1, 10, 50], description="Report the ages by which these percentages of items have failed."
    )
    ages: list[Annotated[float, Field(ge=0)]] = Field(
        [], description="Report reliability and remaining life at these ages; if empty, at round ones."
    )
    horizon: float | None = Field(
        None, gt=0, description="Forecast failures and spares for this much further use of each working item."
    )
    table_width: float | None = Field(
        None, gt=0, description="Width of the life table's intervals; by default a round one."
    )
    cost_planned: float | None = Field(
        None, gt=0, description="Cost of replacing a working item, for types that have none in the catalogue."
    )
    cost_failure: float | None = Field(
        None, gt=0, description="Cost of a failure with its replacement, if the catalogue has none."
    )
    replacement_interval: float | None = Field(
        None, gt=0, description="The age at which items are replaced at present, if the catalogue has none."
    )
