"""The section of a type's page on which of its items fail sooner."""

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Section
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("factors")


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    if not result.factors:
        return []
    # Imported here, so that a review without a search does not wait for its compiled kernel.
    from fleetrel.tasks.analyses.factors.blocks import in_brief

    blocks = in_brief(result.factors, result.age_unit or scope.use_label(result))
    return [Section("factors", _say.section_title(), blocks)]


def _next_step(result: TypeResult, scope: Scope) -> Sentence | None:
    lead = result.factors and result.factors.lead
    return _say.next_step(lead) if lead else None


VIEW = View(type_blocks=_type_blocks, next_step=_next_step)
