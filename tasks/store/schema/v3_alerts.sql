-- What each alert and each message was about, their sentences as codes, and actions that need no alert.

-- JSON. Sentences, to be worded when shown; `summary` and `details` stand in where they cannot be.
ALTER TABLE alerts ADD COLUMN said_summary VARCHAR;
ALTER TABLE alerts ADD COLUMN said_details VARCHAR;
ALTER TABLE alerts ADD COLUMN may_be_chance BOOLEAN DEFAULT false;
-- JSON. The failures that it is about (alerts/evidence.py), and the inputs that raised it (alerts/basis.py).
ALTER TABLE alerts ADD COLUMN evidence VARCHAR DEFAULT '';
-- The basis is empty in an alert that an alias has made a part of another.
ALTER TABLE alerts ADD COLUMN basis VARCHAR DEFAULT '';

-- Of the earlier formats' alerts, only the figures of their own period are known.
CREATE TEMP TABLE found_before AS
SELECT alerts.id AS alert_id, reviews.id AS review_id, made_at, notified,
       json_object('names', NULL, 'months', alerts.months, 'cells', [json_array(
           alerts.period, coalesce((result ->> '$.hours')::DOUBLE, 0), coalesce((result ->> '$.failures')::DOUBLE, 0)
       )]) AS evidence,
       json_object(
           'loads', header -> '$.inputs[*].load_id', 'is_whole', false,
           'hours', [result -> '$.hours'], 'failures', [result -> '$.failures'],
           'rates', [if((result ->> '$.rate_source') = 'given', result -> '$.rate', NULL)],
           'floor', if(kinds LIKE '%period%', result -> '$.alert_count', result -> '$.expected')
       ) AS basis
FROM alerts
JOIN reviews ON reviews.period = alerts.period AND reviews.months = alerts.months AND NOT is_trial
JOIN review_results ON review_results.review_id = reviews.id AND lower(review_results.type) = lower(alerts.type);

UPDATE alerts SET evidence = found_before.evidence, basis = found_before.basis
FROM found_before WHERE alert_id = id AND found_before.review_id = alerts.review_id;

-- Whoever closed an alert knew of what had been found by then.
UPDATE alerts SET evidence = coalesce((
    SELECT arg_max(evidence, (made_at, -review_id)) FROM found_before
    WHERE alert_id = id AND made_at <= (SELECT max(happened_at) FROM alert_history WHERE alert_history.alert_id = id)
), evidence) WHERE state = 'closed';

-- Made again, not altered, for the reason given in v2_delivery.sql.
CREATE TEMP TABLE outbox_of_v2 AS FROM outbox;
DROP TABLE outbox;
CREATE TABLE outbox (
    id INTEGER NOT NULL DEFAULT nextval('outbox_order'),
    kind VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    -- In an alert's message, what it adds to an earlier one.
    text VARCHAR,
    channel VARCHAR NOT NULL,
    service VARCHAR NOT NULL,
    state VARCHAR NOT NULL DEFAULT 'pending',
    maybe_sent BOOLEAN NOT NULL DEFAULT false,
    queued_at TIMESTAMP NOT NULL,
    sent_at TIMESTAMP,
    error VARCHAR,
    unanswered INTEGER DEFAULT 0,
    tried_at TIMESTAMP,
    revision VARCHAR,
    -- JSON. The sentences of `text`.
    said VARCHAR,
    -- The alert's `evidence` as it was at the last try: what the recipient knows, once it is sent.
    evidence VARCHAR,
    -- The user asked for it, so it goes out even if it is no news.
    is_asked BOOLEAN DEFAULT false
);
INSERT INTO outbox BY NAME
SELECT *, (
    SELECT arg_max(evidence, (made_at, -review_id)) FROM found_before
    WHERE kind = 'alert' AND alert_id = subject AND made_at <= queued_at
) AS evidence FROM outbox_of_v2;
DROP TABLE outbox_of_v2;
DROP TABLE found_before;

CREATE TEMP TABLE history_of_v2 AS FROM alert_history;
DROP TABLE alert_history;
CREATE TABLE alert_history (
    position INTEGER NOT NULL DEFAULT nextval('alert_history_order'),
    alert_id VARCHAR NOT NULL,
    happened_at TIMESTAMP NOT NULL,
    state VARCHAR NOT NULL,
    note VARCHAR,
    -- JSON. The sentence of a note that is not a user's own.
    said VARCHAR
);
INSERT INTO alert_history BY NAME FROM history_of_v2;
DROP TABLE history_of_v2;

CREATE TABLE actions (
    id INTEGER PRIMARY KEY,
    type VARCHAR NOT NULL,
    -- The alert that it answers, if any.
    alert_id VARCHAR,
    description VARCHAR,
    owner VARCHAR,
    due DATE,
    -- The day on which it took effect.
    effective DATE,
    is_cancelled BOOLEAN NOT NULL
);

CREATE TABLE action_history (
    position INTEGER NOT NULL,
    action_id INTEGER NOT NULL,
    happened_at TIMESTAMP NOT NULL,
    -- added, changed, done or cancelled.
    event VARCHAR NOT NULL,
    -- JSON. The fields that it set, with their new values.
    changes VARCHAR NOT NULL,
    note VARCHAR
);

INSERT INTO actions
SELECT row_number() OVER (ORDER BY (period + 1) * months, alert_id), type, alert_id, description, owner, due,
       effective, false
FROM alert_actions JOIN alerts ON alerts.id = alert_id;
-- The earlier format kept no time for an action, so its alert's last change stands in.
INSERT INTO action_history
SELECT id, id, (SELECT max(happened_at) FROM alert_history WHERE alert_history.alert_id = actions.alert_id), 'added',
       json_merge_patch('{}', json_object('description', description, 'owner', owner, 'due', due, 'effective', effective)),
       NULL
FROM actions;
DROP TABLE alert_actions;
-- For queries that were written against format 2: each alert's latest action.
CREATE VIEW alert_actions AS
SELECT alert_id, owner, due, effective, description FROM actions WHERE alert_id IS NOT NULL AND NOT is_cancelled
QUALIFY id = max(id) OVER (PARTITION BY alert_id);
