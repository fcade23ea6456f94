"""The part of a report's work that does not depend on the review, so that it can be done ahead."""

from importlib import import_module

from fleetrel.tasks.analyses.views import views
from fleetrel.tasks.common.rendering import compile_templates, load_weasyprint
from fleetrel.tasks.common.words import compile_words


def get_ready() -> None:
    import_module("fleetrel.tasks.report.outputs")
    views()
    compile_templates()
    compile_words()
    # The first document pays for finding the fonts.
    if weasyprint := load_weasyprint():
        weasyprint.HTML(string='<p style="font-family: DejaVu Sans">a <b>b</b>').write_pdf()
