-- Format 1: what was loaded.
-- Rows are kept as their file gave them, and are never changed or deleted. Which of them count is worked out
-- when they are read, so a correction or a withdrawal loses nothing. Names keep the spelling of their file.

-- One table of one file.
CREATE TABLE loads (
    load_id INTEGER PRIMARY KEY,
    -- A file of higher position corrects one of lower. A file keeps the position at which it first came.
    position INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    sheet VARCHAR,
    sha256 VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    -- The columns that the table had: one that it lacked says nothing, where a blank cell says "not known".
    columns VARCHAR[] NOT NULL,
    -- JSON: the choices that gave the file its meaning, and the [input] settings that they came from.
    reading VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,
    from_inbox BOOLEAN NOT NULL,
    rows BIGINT NOT NULL,
    first_date DATE,
    last_date DATE,
    -- The time that a failure log was declared to cover.
    covers_from DATE,
    covers_to DATE,
    -- Times are UTC.
    loaded_at TIMESTAMP NOT NULL,
    withdrawn_at TIMESTAMP,
    -- The load that read the same table in another way.
    replaced_by INTEGER
);

-- A row covers `months` months (1, 3 or 6) from `start`. With 0 the file gave just that date.
CREATE TABLE records (
    load_id INTEGER NOT NULL,
    type VARCHAR NOT NULL,
    unit VARCHAR,
    start DATE NOT NULL,
    months TINYINT NOT NULL,
    hours DOUBLE,
    failures BIGINT,
    rate DOUBLE
);

CREATE TABLE usage (
    load_id INTEGER NOT NULL,
    unit VARCHAR NOT NULL,
    fleet VARCHAR,
    start DATE NOT NULL,
    months TINYINT NOT NULL,
    hours DOUBLE
);

CREATE TABLE failures (
    load_id INTEGER NOT NULL,
    row BIGINT NOT NULL,
    type VARCHAR NOT NULL,
    date DATE NOT NULL,
    id VARCHAR,
    unit VARCHAR,
    serial VARCHAR,
    description VARCHAR
);

CREATE TABLE types (
    load_id INTEGER NOT NULL,
    row BIGINT NOT NULL,
    type VARCHAR NOT NULL,
    name VARCHAR,
    "group" VARCHAR,
    fleet VARCHAR,
    quantity DOUBLE,
    rate DOUBLE,
    mtbf DOUBLE,
    nu DOUBLE
);

CREATE TABLE lifetimes (
    load_id INTEGER NOT NULL,
    row BIGINT NOT NULL,
    type VARCHAR NOT NULL,
    serial VARCHAR,
    age DOUBLE,
    age_upper DOUBLE,
    entry DOUBLE NOT NULL,
    count BIGINT,
    -- 0 still working, 1 failed, 2 found to have failed at some earlier age.
    status TINYINT,
    installed DATE,
    removed DATE,
    -- The table had no ages, so they are counted in days from the dates.
    by_dates BOOLEAN NOT NULL
);

-- One cell of a covariate of `lifetimes`, as a number or as text. A blank cell has no row.
CREATE TABLE covariates (
    load_id INTEGER NOT NULL,
    row BIGINT NOT NULL,
    place INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    number DOUBLE,
    text VARCHAR
);

CREATE TABLE load_notes (
    load_id INTEGER NOT NULL,
    place INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    message VARCHAR NOT NULL
);

-- One problem of a row that --skip-bad-rows left out.
CREATE TABLE rejected_rows (
    load_id INTEGER NOT NULL,
    row BIGINT NOT NULL,
    -- A row that could not be split into cells has no header or cells, and its text is the value.
    header VARCHAR,
    value VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    cells VARCHAR[]
);

CREATE VIEW loads_in_force AS FROM loads WHERE withdrawn_at IS NULL AND replaced_by IS NULL;
