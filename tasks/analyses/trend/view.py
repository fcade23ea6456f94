"""What a report says of lasting rises."""

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Paragraph, Section
from fleetrel.tasks.common.sentences import Sentences

_say = Sentences("trend")


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    trend, least_rise, unit = result.trend, scope.settings.trend.least_rise, scope.rate_unit(result)
    if trend and trend.significant:
        said = [
            _say.chance(trend.chance, least_rise),
            _say.rate_before(trend, unit.per * trend.rate_before, unit),
        ]
    elif trend and trend.ratio > 1 and result.standing in ("new", "continuing"):
        said = [_say.not_yet_shown(least_rise)]
    else:
        return []
    return [Section("trend", None, [Paragraph(*said, lead=_say.lead())], place="appendix")]


def _method(scope: Scope) -> list[Paragraph]:
    return [Paragraph(_say.method(scope.settings.trend.least_rise), lead=_say.lead())]


VIEW = View(type_blocks=_type_blocks, method=_method)
