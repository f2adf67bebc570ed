-- One row per version of an input file that any run has read. Replay restores files from here.
CREATE TABLE meta.file_versions (
    sha256 VARCHAR NOT NULL, -- The SHA-256 of the file's bytes.
    arrival INTEGER NOT NULL, -- The load that first saw it, from 1. Files that came together share it.
    bytes BIGINT NOT NULL, -- The file's size.
    content BLOB NOT NULL -- The file's bytes, compressed with Zstandard.
);

-- One row per file that a run read.
CREATE TABLE results.input_files (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    input VARCHAR NOT NULL, -- The input that it belongs to; 'expectations' for the users' own rules.
    file VARCHAR NOT NULL, -- Its path in the workspace.
    sha256 VARCHAR NOT NULL, -- Its version; see meta.file_versions.
    precedence INTEGER, -- Among incident files, from 1: a higher one restates a lower one.
    read_as VARCHAR, -- The encoding, separator, header row and formats that were found.
    columns JSON -- The header that each field was read from.
);

-- One row per accepted row of an input other than the incidents.
CREATE TABLE results.input_rows (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    input VARCHAR NOT NULL, -- The input's name, such as 'scenarios'.
    file VARCHAR NOT NULL, -- The file's path in the workspace.
    "row" BIGINT NOT NULL, -- The line of the file, or row of the sheet.
    fields JSON NOT NULL -- The values as read, by field.
);

-- One row per input file: rows read = accepted + quarantined + superseded, and likewise amounts.
-- Amounts are the incidents' gross_loss as written, before any change of sign or currency.
CREATE TABLE results.reconciliation (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    input VARCHAR NOT NULL, -- The input's name.
    file VARCHAR NOT NULL, -- The file's path in the workspace.
    rows_read BIGINT NOT NULL, -- Data rows: not titles, headers, empty rows or totals.
    rows_accepted BIGINT NOT NULL, -- Rows that passed every rule.
    rows_quarantined BIGINT NOT NULL, -- Rows in results.quarantine.
    rows_superseded BIGINT NOT NULL, -- Rows that another row repeats or restates.
    rows_after_as_of BIGINT NOT NULL, -- Of the accepted, those booked after the as-of date and so unused.
    amount_read DECIMAL(38, 9), -- The sum of the amounts that could be read.
    amount_accepted DECIMAL(38, 9), -- The part in accepted rows.
    amount_quarantined DECIMAL(38, 9), -- The part in quarantined rows.
    amount_superseded DECIMAL(38, 9), -- The part in superseded rows.
    amount_after_as_of DECIMAL(38, 9) -- Of the accepted, the part booked after the as-of date.
);

-- One row per rule that an input was checked against.
CREATE TABLE results.quality_results (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    input VARCHAR NOT NULL, -- The input's name.
    rule VARCHAR NOT NULL, -- The rule's name.
    expectation VARCHAR NOT NULL, -- The Great Expectations expectation behind it.
    action VARCHAR NOT NULL, -- 'quarantine' or 'warn': what happens on a failure.
    success BOOLEAN NOT NULL, -- Whether the rule held.
    rows_checked BIGINT NOT NULL, -- The rows that it was applied to.
    rows_failed BIGINT NOT NULL, -- The rows that broke it.
    message VARCHAR NOT NULL -- What a failure means.
);

-- One row per input row that broke a rule and was left out.
CREATE TABLE results.quarantine (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    input VARCHAR NOT NULL, -- The input's name.
    file VARCHAR NOT NULL, -- The file's path in the workspace.
    "row" BIGINT NOT NULL, -- The line of the file, or row of the sheet.
    rule VARCHAR NOT NULL, -- The first rule that it broke.
    message VARCHAR NOT NULL, -- Everything that is wrong with it.
    amount DOUBLE, -- An incident's size as the gate weighed it; estimated where unreadable.
    original VARCHAR NOT NULL -- The row as written.
);

-- One row per incident row that a later file changed. Unchanged repeats are only counted.
CREATE TABLE results.restatements (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    incident_id VARCHAR, -- The incident's id, if it has one.
    file VARCHAR NOT NULL, -- The earlier file.
    "row" BIGINT NOT NULL, -- The row's line in it.
    gross_loss DECIMAL(38, 9), -- The amount that it gave.
    original VARCHAR NOT NULL, -- The earlier row as written.
    restated_by VARCHAR NOT NULL -- The file that holds instead.
);

-- One row per accepted posting booked by the as-of date, in the run's currency.
CREATE TABLE results.postings (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    loss_id VARCHAR NOT NULL, -- The loss that it is part of: its root event, or else its incident.
    incident_id VARCHAR, -- The incident's id as given.
    posting_id VARCHAR, -- The posting's id as given.
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    posting_type VARCHAR NOT NULL, -- 'loss', 'provision', 'release', 'near_miss' and so on.
    occurrence_date DATE, -- When the event happened.
    discovery_date DATE, -- When it was found.
    accounting_date DATE NOT NULL, -- When it was booked; failing that found, or else happened.
    year_only BOOLEAN NOT NULL, -- Whether the date that the model uses was given as a year alone.
    gross_loss DECIMAL(38, 9) NOT NULL, -- Before recoveries; negative for a release, zero for a near miss.
    insurance_recovery DECIMAL(38, 9) NOT NULL, -- Received from insurers.
    other_recovery DECIMAL(38, 9) NOT NULL, -- Received from anyone else.
    credit_related BOOLEAN NOT NULL, -- Whether credit risk capital already covers the incident.
    market_related BOOLEAN NOT NULL, -- Whether the incident is related to market risk.
    excluded BOOLEAN NOT NULL, -- Whether the supervisor approved the incident's exclusion.
    original_currency VARCHAR NOT NULL, -- The currency that it was booked in.
    exchange_rate DOUBLE NOT NULL, -- Units of the run's currency for one of the original.
    description VARCHAR, -- As given.
    file VARCHAR NOT NULL, -- The file that it came from.
    "row" BIGINT NOT NULL -- Its line in that file.
);
