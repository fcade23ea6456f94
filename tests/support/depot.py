"""A small fleet with a log, whose names are all that a page or a spreadsheet could mistake for code."""

import pandas as pd

PUMP = "P-100"
MARKUP = '</script><img src=x onerror="alert(1)">'
FORMULA = "=HYPERLINK(1)+1"
UNITS = ["A-1", "A-2", "<b>&amp;3</b>"]
RICH_TEXT = "<r><t>bold</t></r>"
# The unscheduled removals of each half-year, from 2022-H1 to 2025-H2.
FAILURES = {
    PUMP: [5, 4, 6, 5, 5, 6, 4, 30],
    MARKUP: [3, 4, 2, 3, 4, 3, 2, 21],
    FORMULA: [2, 3, 2, 2, 1, 2, 3, 2],
    "007": [20, 22, 19, 21, 20, 18, 22, 20],
}
HALF_YEARS = [f"{year}-H{half}" for year in range(2022, 2026) for half in (1, 2)]


def write_depot(folder):
    """In the last half-year the pump also has one scheduled removal, which is not counted."""
    folder.mkdir(parents=True)
    removals = [
        (name, start + pd.Timedelta(days=180 * number // count), UNITS[number % 3], "unscheduled")
        for name, counts in FAILURES.items()
        for start, count in zip(pd.date_range("2022-01-01", periods=8, freq="6MS"), counts, strict=True)
        for number in range(count)
    ]
    removals.append((PUMP, pd.Timestamp("2025-12-31"), "A-1", "scheduled"))
    log = pd.DataFrame(removals, columns=["type", "date", "unit", "removal"])
    log["id"] = [f"WO-{row}" for row in log.index + 2]
    log["serial"] = [f"S{number % 150:03d}" for number in log.index]
    log["description"] = [RICH_TEXT if name == PUMP else FORMULA for name in log["type"]]
    log["cost"] = 1200.5
    log.to_csv(folder / "removals.csv", index=False)
    usage = [(unit, period, 1000) for unit in UNITS for period in HALF_YEARS]
    pd.DataFrame(usage, columns=["unit", "period", "hours"]).to_csv(folder / "usage.csv", index=False)
    types = {"type": list(FAILURES), "name": ["Fuel pump", "Valve", MARKUP, "Lamp"], "quantity": 1}
    types["group"] = ["Fuel", "Fuel", "#/a?b&c=%", "Lights"]
    pd.DataFrame(types).to_csv(folder / "types.csv", index=False)
    return folder
