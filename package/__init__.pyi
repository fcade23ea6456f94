from ._actions import Actions, actions
from ._results import FleetReview, TypeReview
from ._review import review
from .reliability import InputError

__all__ = ["Actions", "FleetReview", "InputError", "TypeReview", "actions", "review"]
