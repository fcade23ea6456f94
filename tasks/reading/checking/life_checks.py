"""What is wrong or suspicious in a table of lifetimes, once its ages are settled in the view `parsed`."""

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.remedies import column_flag, shell_word
from fleetrel.tasks.reading.findings import RefusalError, Remedy, bad_rows, notes
from fleetrel.tasks.reading.lexicon.cells import WORKING, as_word, is_blank, outcome
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.rows.cells import Cells

_MOST_MODES = 20


def reject_impossible_lives(cells: Cells) -> None:
    has, reject = cells.plan.places, cells.reject_parsed
    stay = "removed - installed + coalesce(removed_at - installed_at, 0)"
    age = "age" if "age" in has else stay
    # A removal that is dated midnight may have had its time left off.
    is_reversed = f"removed < installed OR ({stay} < 0 AND removed_at > 0)"
    reject("removed", is_reversed, bad_rows.removed_first())
    reject("age_upper", f"age_upper < {age}", bad_rows.upper_below())
    late = f"entry > coalesce(age_upper, greatest({age}, 0)) AND coalesce(age_upper, {age}) IS NOT NULL"
    reject("entry", late, bad_rows.late_entry())
    if "age" not in has:
        reject("removed", f"removed IS NULL AND status > {WORKING}", bad_rows.undated_failure())


def point_out_lives(cells: Cells) -> None:
    plan = cells.plan
    _point_out_repairs(cells)
    if not plan.tells_status and (plan.has("removed") or not cells.any(f"status = {WORKING}", "parsed")):
        by_mode = _by_mode(cells)
        cells.note("assumed", notes.all_failed(plan.has("removed"), str(by_mode)), by_mode)
    if "entry" in plan.places and (rows := cells.rows_where("entry IS NULL", "parsed")):
        cells.note("missing_value", notes.blank_entry(rows))
    if "mode" in plan.places and plan.places["mode"] not in map(plan.places.get, kinds.STATUS):
        failing = f"SELECT mode FROM parsed WHERE status > {WORKING}"
        if rows := cells.rows_where(f"status = {WORKING} AND mode IN ({failing})", "parsed"):
            cells.assume(notes.mode_of_survivors(plan.header("mode"), rows))


def _by_mode(cells: Cells) -> Remedy:
    """A column of modes may be all that marks the survivors."""
    if "mode" not in cells.plan.places:
        return Remedy()
    found = cells.all(f"SELECT DISTINCT coalesce(mode, '') FROM parsed ORDER BY 1 LIMIT {_MOST_MODES}")
    modes = [mode for (mode,) in found if not is_blank(as_word(mode)) and outcome(as_word(mode)) != WORKING]
    if not 0 < len(modes) < len(found) < _MOST_MODES:
        return Remedy()
    header = cells.plan.header("mode")
    return Remedy.of(columns={"failed": header, "mode": header}, failed_values=modes)


def _point_out_repairs(cells: Cells) -> None:
    """Lives are of items that fail once. Only dates or entry ages show that each row is a new life."""
    plan, has = cells.plan, cells.plan.places
    name = "serial" if "serial" in has else "unit"
    if name not in has:
        return
    each = (
        f"SELECT min({name}) AS item, count(*) FILTER (status > {WORKING}) AS failures, "
        f"count(*) FILTER (status = {WORKING}) = 1 AND max(age) FILTER (status = {WORKING}) = max(age) "
        f"AS runs_on FROM parsed WHERE {name} IS NOT NULL GROUP BY lower(type), lower({name})"
    )
    [(items, repeaters, examples, all_run_on)] = cells.all(
        "SELECT count(*), count(*) FILTER (failures > 1), min(item, 5) FILTER (failures > 1), "
        f"bool_and(coalesce(runs_on, false)) FROM ({each})"
    )
    if not repeaters:
        return
    finding = notes.failed_again(repeaters, items, plan.header(name), examples)
    # Where each item's rows close with one that is no failure, at its highest age, its ages run on.
    if all_run_on and items > 2 and not has.keys() & {"installed", "entry"}:
        raise RefusalError(
            f"{plan.grid.name}: {finding}. They stayed in service after each repair, so these are repairable "
            f"units, not lifetimes. If each row is a life of its own after all, add --column {name}=. "
            f"Otherwise run\n    {_recurrence_command(plan, name)}",
            Remedy.mapping(**{name: ""}),
        )
    if name == "serial":
        cells.note("repairable", notes.repairable(finding))


def _recurrence_command(plan: Plan, unit: str) -> str:
    names = {"unit": unit, "age": "age", "event": "failed"}
    headers = {name: plan.header(own) for name, own in names.items() if own in plan.places}
    flags = [column_flag(name, header) for name, header in headers.items() if header != name]
    return " ".join(["fleetrel recurrence", shell_word(str(plan.grid.path)), *flags])
