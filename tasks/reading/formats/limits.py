"""Sizes past which a file is refused. Each is far above real use."""

FILE_BYTES = 8 * 2**30
ARCHIVE_FILES = 10_000
UNPACKED_WORKBOOK_BYTES = 2**30
SHEET_CELLS = 30_000_000
WORKBOOK_CHARACTERS = 400_000_000
COLUMNS = 2_000
CELL_CHARACTERS = 100_000
LINE_CHARACTERS = 4_000_000
MISSHAPEN_ROWS = 200_000
DISTINCT_DATES = 200_000
DISTINCT_STATUS_WORDS = 1_000
# Rows are compared with one another, for growth and repeats, among this many at the top.
INSPECTED_ROWS = 200_000
LISTED_VALUES = 20
# Columns are profiled by about this many cells: half from the top of the table, and half from all over it.
PROFILED_CELLS = 60_000
# The header must be among this many rows at the top.
HEADER_ROWS = 100
