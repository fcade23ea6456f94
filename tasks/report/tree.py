"""The review as one tree of blocks, which every medium renders. Its parts are built on demand."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from fleetrel.tasks.analyses import views
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Paragraph, Section
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.report import fleet_tables, provenance
from fleetrel.tasks.report.carried import carried_alerts, earlier_alerts
from fleetrel.tasks.report.overview import Overview, headline
from fleetrel.tasks.report.totals import totals
from fleetrel.tasks.report.type_section import type_blocks
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.settings.operation import ReportSettings

_say, _annex = Sentences("report"), Sentences("annex")


class Document:
    def __init__(self, review: Review, fleet: Fleet, withdrawals: Sequence[Text] = ()) -> None:
        self.review, self._fleet, self._withdrawals = review, fleet, withdrawals

    @cached_property
    def scope(self) -> Scope:
        return self.review.scope(self._fleet)

    @property
    def name(self) -> Text:
        """The title without the period. Only ours is translated."""
        title = self.review.settings.report.title
        return _say.default_title() if title == ReportSettings.model_fields["title"].default else title

    @property
    def title(self) -> Sentence:
        return _say.title(self.name, self.review.label, self.review.is_trial)

    @property
    def subtitle(self) -> Paragraph:
        review = self.review
        return Paragraph(
            _say.dates(review.settings.calendar.first_day(review.period), review.last_day, review.made_at),
            None if review.is_whole_fleet else _say.chosen_types(),
            _say.trial() if review.is_trial else None,
        )

    @property
    def headline(self) -> Paragraph:
        return headline(self.review)

    @cached_property
    def page_one(self) -> Overview:
        """It can give the overview at any length."""
        return Overview(
            review=self.review,
            scope=self.scope,
            totals=totals(self._fleet, self.scope),
            open_alerts=len(carried_alerts(self.review, self.scope.panel)),
        )

    @cached_property
    def overview(self) -> list[Section]:
        return _filled(*self.page_one.sections())

    @cached_property
    def summaries(self) -> list[Section]:
        """What every board wants after page 1: the alerts, the top drivers, what got better, the actions."""
        review, scope, found = self.review, self.scope, self._by_analysis
        return _filled(
            fleet_tables.alerts_section(review, scope),
            *found.get("drivers", ()),
            fleet_tables.better_section(review, scope),
            *found.get("comparisons", ()),
            *found.get("actions", ()),
        )

    @cached_property
    def all_types(self) -> Section:
        return fleet_tables.all_types_section(self.review, self.scope)

    @cached_property
    def analyses(self) -> list[Section]:
        """All else that the analyses show of the whole fleet."""
        sections = (section for own in self._by_analysis.values() for section in own)
        return [section for section in sections if section not in self.summaries]

    @cached_property
    def earlier_alerts(self) -> list[Section]:
        return _filled(*earlier_alerts(self.review, self.scope, self._withdrawals))

    @cached_property
    def data_notes(self) -> Section:
        return provenance.notes_section(self.review)

    @cached_property
    def method(self) -> list[Section]:
        """With the settings and the inputs."""
        shown = {"counts", *(name for name, sections in self._by_analysis.items() if sections)}
        caution = Paragraph(_annex.no_cause_found(self.scope.use_label()), lead=_annex.no_cause_lead())
        return [
            Section("method", _annex.method_title(), [*views.methods(self.scope, shown), caution]),
            provenance.settings_section(self.review),
            provenance.inputs_section(self.review),
        ]

    @cached_property
    def fleet_sections(self) -> list[Section]:
        """All that follows the overview and is not of one type, in reading order."""
        analyses = sorted(self.analyses, key=lambda section: section.place == "appendix")
        return [
            *self.summaries,
            self.all_types,
            *self.earlier_alerts,
            *analyses,
            self.data_notes,
            *self.method,
        ]

    def type_section(self, result: TypeResult) -> Section:
        blocks = type_blocks(result, self.review, self.scope, self._notes.get(result.type, ()))
        return Section(self.anchor(result), result.label, blocks)

    def anchor(self, result: TypeResult) -> str:
        """The key of the type's section."""
        return f"type-{self._ranks[result.type]}"

    @cached_property
    def _by_analysis(self) -> dict[str, list[Section]]:
        found = views.fleet_sections(self.scope, self.review.broken)
        return {name: _filled(*sections) for name, sections in found.items()}

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return {result.type: rank for rank, result in enumerate(self.review.types, 1)}

    @cached_property
    def _notes(self) -> dict[str | None, list[DataNote]]:
        by_type = defaultdict(list)
        for note in self.review.notes:
            by_type[note.type].append(note)
        return dict(by_type)


def _filled(*sections: Section | None) -> list[Section]:
    return [section for section in sections if section and section.blocks]
