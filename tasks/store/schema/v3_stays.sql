-- Format 3: which part was on which unit, and when. A column that format 2 lacked is blank in its rows.
-- A file's column `position` is `slot` here, since a load has a position too.

-- `hours` are those of the file times its quantity, where it has one.
ALTER TABLE records ADD COLUMN row BIGINT;
ALTER TABLE usage ADD COLUMN cycles DOUBLE;

ALTER TABLE failures ADD COLUMN slot VARCHAR;
-- What went on in place of the item that came off.
ALTER TABLE failures ADD COLUMN type_on VARCHAR;
ALTER TABLE failures ADD COLUMN serial_on VARCHAR;
-- The ages of the item that came off: since its installation, since it was new, and since its overhaul.
ALTER TABLE failures ADD COLUMN age DOUBLE;
ALTER TABLE failures ADD COLUMN age_cycles DOUBLE;
ALTER TABLE failures ADD COLUMN age_new DOUBLE;
ALTER TABLE failures ADD COLUMN age_new_cycles DOUBLE;
ALTER TABLE failures ADD COLUMN age_overhaul DOUBLE;
ALTER TABLE failures ADD COLUMN age_overhaul_cycles DOUBLE;
ALTER TABLE failures ADD COLUMN cost DOUBLE;
-- In minutes.
ALTER TABLE failures ADD COLUMN delay DOUBLE;

-- The rows of a log in which an item only went on.
CREATE TABLE installations (
    load_id INTEGER NOT NULL,
    row BIGINT NOT NULL,
    type VARCHAR NOT NULL,
    date DATE NOT NULL,
    id VARCHAR,
    unit VARCHAR,
    slot VARCHAR,
    serial VARCHAR
);

-- An installed list: what was on each unit on one day. The ages are those of that day.
CREATE TABLE fitted (
    load_id INTEGER NOT NULL,
    row BIGINT NOT NULL,
    type VARCHAR NOT NULL,
    unit VARCHAR,
    slot VARCHAR,
    serial VARCHAR,
    installed DATE,
    age DOUBLE,
    age_cycles DOUBLE,
    age_new DOUBLE,
    age_new_cycles DOUBLE,
    age_overhaul DOUBLE,
    age_overhaul_cycles DOUBLE,
    -- Blank where neither the table nor --as-of gave the day.
    as_of DATE
);

-- 'hours', 'cycles' or 'days'.
ALTER TABLE types ADD COLUMN measure VARCHAR;
ALTER TABLE types ADD COLUMN replaces VARCHAR;
-- A mean time between unscheduled removals.
ALTER TABLE types ADD COLUMN guarantee DOUBLE;
ALTER TABLE types ADD COLUMN turnaround_days DOUBLE;
-- The first and last day on which the row holds: a file's `from` and `until`.
ALTER TABLE types ADD COLUMN fitted_from DATE;
ALTER TABLE types ADD COLUMN fitted_until DATE;
