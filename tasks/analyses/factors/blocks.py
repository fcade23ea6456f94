"""The search for factors as blocks: in brief for a type's page, or in full for `fleetrel factors`."""

from collections.abc import Iterator, Sequence

import numpy as np

from fleetrel.reliability._factors import groups_plot
from fleetrel.reliability._regression import Term, hazard_ratio_plot
from fleetrel.tasks.analyses.factors.regression import Regressions
from fleetrel.tasks.analyses.factors.result import FactorsResult, Prediction, StatedFinding
from fleetrel.tasks.common.blocks import (
    Block,
    Bullets,
    Cell,
    Chart,
    Figure,
    Format,
    Name,
    Note,
    Paragraph,
    Section,
    Table,
)
from fleetrel.tasks.common.plots import titled
from fleetrel.tasks.common.sentences import Sentence, Sentences

_COVARIATE_COLUMNS = 3
_EFFECTS_NAMED = 4
_PREDICTIONS_LISTED = 30

_say, _of_regression, _phrases = Sentences("factors"), Sentences("regression"), Sentences("phrases")


def in_brief(result: FactorsResult, unit: str) -> list[Block | None]:
    """At most about a page, and the hazard ratios for the appendix."""
    statistics = [_ratios_table(result.regression, 6), Note(*_footnotes(result))]
    return [
        *_findings(result, unit, 5),
        Section(
            "factor_groups",
            None,
            [_groups_chart(result.findings[:2], unit)],
            place="board" if result.lead else "annex",
        ),
        *_likely_failures(result, unit, 10 if len(result.findings) < 3 else 5),
        Section("hazard_ratios", None, statistics, place="appendix"),
    ]


def in_full(result: FactorsResult, unit: str) -> list[Block | None]:
    findings, terms = 12, 30
    return [
        *_findings(result, unit, findings),
        _groups_chart(result.findings[:6], unit),
        _groups_table(result.findings[:findings], unit),
        _ratios_chart(result.regression, terms),
        _ratios_table(result.regression, terms),
        *_likely_failures(result, unit, len(result.in_service)),
        Note(*_footnotes(result)),
    ]


def _findings(result: FactorsResult, unit: str, most: int) -> Iterator[Block]:
    shown, others = result.findings[:most], result.findings[most:]
    yield Paragraph(result.summary, _say.not_a_cause() if shown else None)
    yield Bullets([_say.finding(finding, unit) for finding in shown], is_numbered=True)
    stand_ins: dict[str, list[str]] = {}
    for finding in result.restated:
        stand_ins.setdefault(str(finding.overlaps_with), []).append(finding.variables[0])
    more = len(others) + result.findings_omitted
    involved = list(dict.fromkeys(name for finding in others for name in finding.variables))
    yield Paragraph(
        *(_say.stand_ins(names, source) for source, names in stand_ins.items()),
        _say.not_shown(more, involved) if more else None,
    )
    if result.regression:
        yield Paragraph(*_regression_answer(result.regression))
    if result.notes:
        yield Note(*result.notes, tone="caution")


def _groups_chart(findings: Sequence[StatedFinding], unit: str) -> Chart | None:
    if not findings:
        return None
    title, age = Sentence("life.survival_title"), Sentence("life.age_axis", (unit,))
    return Chart(
        lambda: [
            titled(groups_plot(own, list(map(_say.group_key, own.groups))), title, age) for own in findings
        ],
        [_say.groups_caption()],
        key="factor_groups",
    )


def _groups_table(findings: Sequence[StatedFinding], unit: str) -> Table:
    rows: list[list[Cell]] = [
        [
            _say.association(place, finding) if group is finding.groups[0] else None,
            _phrases.of(group.label),
            group.items,
            group.failures,
            _say.share_failed(group.share_failed, finding, unit),
        ]
        for place, finding in enumerate(findings, 1)
        for group in finding.groups
    ]
    return Table.headed(
        _say.groups_heading(), [None, None, "whole", "whole", "percent"], rows, key="factor_groups"
    )


def _likely_failures(result: FactorsResult, unit: str, most: int) -> Iterator[Block]:
    """The items in service that are most likely to fail, and how far to trust that."""
    if items := result.in_service[:most]:
        names = list(items[0].covariates)[:_COVARIATE_COLUMNS]
        rows: list[list[Cell]] = [
            [
                _item(item.serial, item.item, item.count),
                *(_say.value(item.covariates[name]) for name in names),
                item.age,
                Figure(item.chance_of_failing, "percent", is_extrapolated=item.extrapolated),
            ]
            for item in items
        ]
        formats: list[Format | None] = [None, *(None for _ in names), "amount", "percent"]
        heading = _say.in_service_heading(result, names, unit)
        yield Table.headed(heading, formats, rows, _say.in_service_note(items), key="in_service")
    if scores := result.validation:
        helps = scores.brier < scores.pooled_brier and (scores.concordance or 0) > scores.pooled_concordance
        yield Paragraph(_say.trust(scores, bool(result.blend), helps))


def _item(serial: str | None, place: int, count: int = 1) -> Cell:
    return Name("serial", serial) if serial and count == 1 else _say.item(serial, place, count)


def _footnotes(result: FactorsResult) -> Iterator[Sentence]:
    if result.covariates:
        yield _say.searched(result)
    if result.findings:
        yield _say.how_judged(result)
    if result.blend:
        yield _say.blend(result.blend)
    by_reason: dict[str, list[str]] = {}
    for name, reason in result.skipped.items():
        by_reason.setdefault(reason, []).append(name)
    yield from (_say.left_out(names, reason) for reason, names in by_reason.items())


def predictions_table(predictions: Sequence[Prediction], unit: str) -> Table | None:
    """In the file's order, or of a long file the rows of highest risk."""
    listed = list(enumerate(predictions, 1))
    if len(listed) > _PREDICTIONS_LISTED:
        listed = sorted(listed, key=lambda row: -(row[1].risk or 0))[:_PREDICTIONS_LISTED]
    with_age = any(each.chance_of_failing is not None for each in predictions)
    last = min((each.ages[-1] for each in predictions if each.ages.size), default=0)
    ages = [float(f"{last * share:.2g}") for share in (0.2, 0.5, 0.9)] if last else []

    def shares(each: Prediction) -> list[Cell]:
        by_age = [
            1 - float(np.interp(age, each.ages, each.survival)) if each.ages.size else None for age in ages
        ]
        return [*by_age, *[each.chance_of_failing] * with_age]

    rows: list[list[Cell]] = [
        [_item(each.serial, place), _say.names(each.unknown), each.risk, *shares(each)]
        for place, each in listed
    ]
    formats: list[Format | None] = [None, None, "number"]
    formats += ["percent" for _ in range(len(ages) + with_age)]
    heading = _say.predictions_heading(ages, with_age, unit)
    note = _say.predictions_note(len(listed), len(predictions), with_age)
    return Table.headed(heading, formats, rows, note, key="predictions") if rows else None


def _regression_answer(found: Regressions) -> Iterator[Sentence]:
    """What the regression shows, and whether one ratio can stand for all ages."""
    say, fit, fitted = _of_regression, found.fits[found.model], found.fitted_effects()
    if fit["status"] != "ok":
        yield say.no_fit(fit["reason"])
        return
    if found.has_too_few_failures:
        yield say.too_few(fit["failures"], len(fitted))
        return
    unfitted = [found.label(term) for term in found.effects() if term.status != "ok"]
    if clear := found.clear_effects():
        named = [say.effect(found.label(term), _ratio(term)) for term in clear[:_EFFECTS_NAMED]]
        yield say.effects(found.model, named, len(clear) - len(named))
    else:
        yield say.no_effect(found.model, bool(unfitted), fit["p_value"], fit["p_value"] <= found.alpha)
    if unfitted:
        yield say.without_ratio(unfitted)
    if changing := [
        term.covariate for term in fitted if term.proportional_hazards_p <= found.alpha / len(fitted)
    ]:
        yield say.changes_with_age(list(dict.fromkeys(changing)))
    elif fit["proportional_hazards_p"] <= found.alpha:
        yield say.not_proportional(fit["proportional_hazards_p"])
    if found.is_rough:
        yield say.rough(fit["failures"])


def _ratios_table(found: Regressions | None, most: int) -> Table | None:
    if not (found and (terms := found.shown_effects(most))):
        return None
    is_cox, fit = found.model == "cox", found.fits[found.model]
    beside = {term.term: _ratio(term) for term in found.effects("weibull")} if is_cox else {}
    formats: list[Format | None] = [None, "estimated", "probability", "probability", "estimated"]
    columns = 3 + is_cox + bool(beside)
    rows: list[list[Cell]] = [
        [found.label(term), _ratio(term), term.p_value, term.proportional_hazards_p, beside.get(term.term)]
        for term in terms
    ]
    return Table.headed(
        _of_regression.heading(found.model, fit["confidence"]),
        formats[:columns],
        [row[:columns] for row in rows],
        _of_regression.note(found.fits, fit, len(found.effects()) - len(terms)),
        *(_of_regression.no_ratio(found.label(term), term.reason) for term in terms if term.reason),
        key="hazard_ratios",
    )


def _ratios_chart(found: Regressions | None, most: int) -> Chart | None:
    terms = [term for term in found.shown_effects(most) if term.status == "ok"] if found else []
    if not found or len(terms) < 2:
        return None
    labels, axis = list(map(found.label, terms)), _of_regression.axis(found.fits[found.model]["confidence"])
    return Chart(
        lambda: [hazard_ratio_plot(terms, labels, axis)], [_of_regression.caption()], key="hazard_ratios"
    )


def _ratio(term: Term) -> Figure:
    return Figure(term.hazard_ratio, "estimated", bounds=(term.hazard_ratio_lower, term.hazard_ratio_upper))
