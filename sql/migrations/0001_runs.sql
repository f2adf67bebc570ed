CREATE SCHEMA meta;
CREATE SCHEMA results;
CREATE SCHEMA latest;

-- One row per migration that this warehouse has had.
CREATE TABLE meta.migrations (
    version INTEGER NOT NULL, -- The migration's number.
    name VARCHAR NOT NULL -- The migration's file.
);

-- One row per published run.
CREATE TABLE results.runs (
    run_id VARCHAR NOT NULL, -- Names the run in every table and command.
    as_of DATE NOT NULL,
    kind VARCHAR NOT NULL, -- 'capital' for a capital run; 'load' for a load and quality check.
    status VARCHAR NOT NULL, -- 'completed', or 'stopped' where a quality gate stopped a load.
    sequence INTEGER NOT NULL, -- The order of publication, from 1.
    started_at TIMESTAMP NOT NULL, -- When the run began, in UTC.
    finished_at TIMESTAMP NOT NULL, -- When its last step ended, in UTC.
    seed BIGINT NOT NULL, -- The key of every random stream.
    currency VARCHAR NOT NULL, -- The currency of every amount in this run's results.
    settings JSON NOT NULL, -- Every setting, defaults included.
    given_settings JSON NOT NULL, -- Only the settings that oprisk.toml stated.
    input_hashes JSON NOT NULL, -- The SHA-256 of each input file used, by its path.
    code_version VARCHAR NOT NULL, -- The version of oprisk, and a digest of its source.
    library_versions JSON NOT NULL, -- The versions of Python and of the libraries.
    flow_run_id VARCHAR -- The run's id in Prefect.
);

-- The newest completed capital run of the newest as-of date: the one that schema latest shows.
CREATE VIEW meta.latest_run AS
SELECT run_id, as_of
FROM results.runs
WHERE kind = 'capital' AND status = 'completed'
ORDER BY as_of DESC, sequence DESC
LIMIT 1;

-- One row per approval of a run. The newest one of an as-of date holds.
CREATE TABLE results.approvals (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approved_by VARCHAR NOT NULL, -- Who approved the run, as they stated it.
    recorded_by VARCHAR NOT NULL, -- The system account that recorded the approval.
    approved_at TIMESTAMP NOT NULL, -- When it was recorded, in UTC.
    comment VARCHAR -- The approver's remark.
);

-- One row per as-of date: its approved run or, where none is approved, its newest capital run.
CREATE VIEW meta.official_runs AS
SELECT
    runs.run_id,
    runs.as_of,
    approvals.approved_by, -- Who approved the run; NULL if nobody has.
    approvals.approved_at -- When, in UTC.
FROM results.runs AS runs
LEFT JOIN results.approvals AS approvals ON approvals.run_id = runs.run_id
WHERE runs.kind = 'capital' AND runs.status = 'completed'
QUALIFY row_number() OVER (
    PARTITION BY runs.as_of ORDER BY approvals.approved_at DESC NULLS LAST, runs.sequence DESC
) = 1;

-- One row per step of a run.
CREATE TABLE results.steps (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    position INTEGER NOT NULL, -- The order in which the steps ended, from 1.
    step VARCHAR NOT NULL, -- The step's name, as in the Prefect UI.
    seconds DOUBLE NOT NULL -- The time that it took.
);

-- One row per warning, fallback, override or remark that a run has for its readers.
CREATE TABLE results.notices (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    kind VARCHAR NOT NULL, -- 'warning', 'fallback', 'override' or 'info'.
    code VARCHAR NOT NULL, -- A fixed name for what happened, such as 'infinite_mean'.
    subject VARCHAR, -- The cell, file or approach concerned; NULL for the whole bank.
    message VARCHAR NOT NULL -- What happened, and what to do about it.
);

-- One row per approach to capital.
CREATE TABLE results.capital (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approach VARCHAR NOT NULL, -- 'lda' (the headline), 'lda_gross', 'lda_undiversified', 'sma', 'bia', 'tsa' and so on.
    capital DOUBLE NOT NULL, -- The capital, in the run's currency.
    expected_loss DOUBLE, -- The mean annual loss; NULL for a formula, or where it is infinite.
    es DOUBLE, -- Expected shortfall: the mean annual loss beyond the VaR; NULL likewise.
    standard_error DOUBLE, -- The simulation's standard error on capital, in money; NULL for a formula.
    note VARCHAR -- What the figure is, and why any part of it is NULL.
);
