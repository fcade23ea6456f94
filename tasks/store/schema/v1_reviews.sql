-- Reviews, their alerts, and the messages about them. Times are UTC. A period is year * 2, plus 1 for H2.

CREATE TABLE reviews (
    id INTEGER PRIMARY KEY,
    period INTEGER NOT NULL,
    made_at TIMESTAMP NOT NULL,
    is_trial BOOLEAN NOT NULL,
    is_whole_fleet BOOLEAN NOT NULL,
    -- Whether its alerts were queued for the channels.
    notified BOOLEAN NOT NULL,
    -- results.json without its types: settings, inputs with their hashes, notes.
    header VARCHAR NOT NULL,
    folder VARCHAR NOT NULL,
    -- Set once the report is written.
    report VARCHAR,
    report_sha256 VARCHAR
);

CREATE TABLE review_results (
    review_id INTEGER NOT NULL,
    type VARCHAR NOT NULL,
    verdict VARCHAR NOT NULL,
    -- The type's entry in results.json.
    result VARCHAR NOT NULL
);

CREATE TABLE alerts (
    id VARCHAR PRIMARY KEY,
    type VARCHAR NOT NULL,
    period INTEGER NOT NULL,
    -- period, sequential, or both with a space between.
    kinds VARCHAR NOT NULL,
    -- open, acknowledged, closed or withdrawn.
    state VARCHAR NOT NULL,
    -- The latest review that found it, and its place among that review's alerts.
    review_id INTEGER NOT NULL,
    rank INTEGER NOT NULL,
    summary VARCHAR NOT NULL,
    details VARCHAR NOT NULL,
    -- The settings that raised it, as JSON. It is withdrawn only if they no longer would.
    criteria VARCHAR NOT NULL
);

CREATE SEQUENCE alert_history_order;
CREATE TABLE alert_history (
    position INTEGER NOT NULL DEFAULT nextval('alert_history_order'),
    alert_id VARCHAR NOT NULL,
    happened_at TIMESTAMP NOT NULL,
    -- The state that it entered.
    state VARCHAR NOT NULL,
    note VARCHAR
);

CREATE SEQUENCE outbox_order;
CREATE TABLE outbox (
    id INTEGER NOT NULL DEFAULT nextval('outbox_order'),
    -- alert, withdrawal or notice.
    kind VARCHAR NOT NULL,
    -- An alert's id, or a key that keeps a notice from being queued twice.
    subject VARCHAR NOT NULL,
    -- Of a withdrawal or notice. An alert's text is read from `alerts` when it is sent.
    text VARCHAR,
    -- A slow, salted hash of the URL, and the name of its service. The URL is never stored.
    channel VARCHAR NOT NULL,
    service VARCHAR NOT NULL,
    -- pending, sent or dropped.
    state VARCHAR NOT NULL DEFAULT 'pending',
    -- Set before each try, and cleared only by a plain refusal: the message may have arrived.
    maybe_sent BOOLEAN NOT NULL DEFAULT false,
    queued_at TIMESTAMP NOT NULL,
    sent_at TIMESTAMP,
    error VARCHAR
);

CREATE TABLE channel_salt AS SELECT CAST(uuid() AS VARCHAR) AS salt;
