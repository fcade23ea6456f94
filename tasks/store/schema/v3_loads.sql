-- Format 3: loads that repeat or replace one another.

-- The name of the database source that the load was pulled from. Blank for a file.
ALTER TABLE loads ADD COLUMN source VARCHAR;

-- JSON: the note as a code with parameters. `message` is what it said when it was loaded.
ALTER TABLE load_notes ADD COLUMN sentence VARCHAR;

-- While `load_id` is in force, it is the whole truth for these days, and the rows of its kind that the table
-- at `position` has in them do not count. Without days, none of its rows do.
CREATE TABLE voids (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    sheet VARCHAR,
    first_date DATE,
    last_date DATE
);

-- The voids that hold, by the load that loses its rows. A table keeps them when it is read again.
CREATE VIEW voids_in_force AS
SELECT old.load_id, old.kind, new.load_id AS voided_by, voids.first_date, voids.last_date
FROM voids JOIN loads new USING (load_id)
JOIN loads old ON old.position = voids.position AND old.sheet IS NOT DISTINCT FROM voids.sheet
WHERE old.kind = new.kind AND new.withdrawn_at IS NULL AND new.replaced_by IS NULL;

-- The loads that lose every row.
CREATE VIEW voided_loads AS
SELECT load_id, max(voided_by) AS voided_by FROM voids_in_force WHERE first_date IS NULL GROUP BY load_id;

CREATE OR REPLACE VIEW loads_in_force AS
FROM loads ANTI JOIN voided_loads USING (load_id) WHERE withdrawn_at IS NULL AND replaced_by IS NULL;

-- The other tables say which entries of the failure logs a later log repeats. They are worked out from
-- `failures` as logs come, and afresh when one goes, so that a review need not read every export.

-- The logs that have been compared. One that is `repeated` has lost entries to a later one.
CREATE TABLE compared_logs (load_id INTEGER NOT NULL, repeated BOOLEAN NOT NULL);

-- The entries that are left of the repeated logs.
CREATE TABLE unrepeated_failures AS FROM failures LIMIT 0;

-- How many entries of a month the later log was the first to repeat, and the dates that it gives them.
CREATE TABLE log_repeats (
    old_load INTEGER NOT NULL,
    new_load INTEGER NOT NULL,
    month DATE NOT NULL,
    entries BIGINT NOT NULL,
    first_date DATE NOT NULL,
    last_date DATE NOT NULL
);

-- The entries that the later log gives another type or date.
CREATE TABLE log_moves (
    new_load INTEGER NOT NULL,
    old_type VARCHAR NOT NULL,
    old_date DATE NOT NULL,
    new_type VARCHAR NOT NULL,
    new_date DATE NOT NULL
);

-- Pairs of logs that use the same ids for different failures.
CREATE TABLE renumbered_logs (old_load INTEGER NOT NULL, new_load INTEGER NOT NULL);
