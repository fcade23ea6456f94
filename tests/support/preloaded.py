"""What the commands of benchmarks/faults.py need, loaded once in the process that they are forked from."""

import gc
from importlib import import_module

from fleetrel.tasks.common.rendering import compile_templates, load_weasyprint
from fleetrel.tasks.common.words import compile_words

for module in ("flows.steps", "tasks.report.outputs", "tasks.alerts.recipients", "tasks.alerts.handling"):
    import_module(f"fleetrel.{module}")
for module in ("support.reviews", "support.servers"):
    import_module(module)
import_module("apprise").Apprise().add("json://localhost")
load_weasyprint()
compile_templates()
compile_words()
gc.freeze()
