-- One row per time that a run was validated.
CREATE TABLE results.validations (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    validation INTEGER NOT NULL,
    validated_at TIMESTAMP NOT NULL, -- When it ended, in UTC.
    code_version VARCHAR NOT NULL, -- The version of oprisk that validated.
    settings JSON NOT NULL, -- The [validation] table that was used.
    flow_run_id VARCHAR -- The validation's id in Prefect.
);

-- One row per test of the whole bank's model: the validation's verdicts.
CREATE TABLE results.validation_findings (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    validation INTEGER NOT NULL,
    test VARCHAR NOT NULL, -- 'fit', or the backtest of 'counts', 'severity', 'large_losses' or 'annual_loss'.
    verdict VARCHAR NOT NULL, -- 'passed', 'flagged', or 'not_tested' where the data do not allow it.
    p_value DOUBLE, -- The test's p-value, after allowing for the number of years or statistics tried.
    message VARCHAR NOT NULL -- What was found.
);

-- One row per cell and statistic, and for the bank: the fit of the severities in use, by a
-- parametric bootstrap that refits the whole bank each time.
CREATE TABLE results.validation_fit_tests (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    validation INTEGER NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank, whose statistic is the sum of the cells'.
    statistic VARCHAR NOT NULL, -- 'ks', 'cvm', 'ad' or another of the statistics in severity_fits.
    value DOUBLE, -- Its value on the observed losses.
    p_value DOUBLE NOT NULL, -- The share of replicates that fit at least as badly.
    replicates INTEGER NOT NULL, -- The number of banks simulated and refitted.
    flagged BOOLEAN NOT NULL -- Whether the p-value is at most validation.significance.
);

-- One row per held-out year, test and cell, and for the bank: what happened, against what a model
-- fitted on the earlier losses alone expected.
CREATE TABLE results.backtests (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    validation INTEGER NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    test VARCHAR NOT NULL, -- 'counts'; 'severity', the mean percentile of the losses; 'large_losses', those above the 95% point; or 'annual_loss'.
    first_month DATE NOT NULL, -- The first of the twelve months held out.
    observed DOUBLE NOT NULL, -- What happened.
    expected DOUBLE NOT NULL, -- The model's mean; its median for 'annual_loss'.
    lower DOUBLE NOT NULL, -- The low end of the range that the model expects at the significance level.
    upper DOUBLE NOT NULL, -- Its high end.
    p_value DOUBLE NOT NULL, -- The two-sided chance of an outcome so far out.
    flagged BOOLEAN NOT NULL -- Whether the p-value is at most validation.significance.
);

-- One row per change to the data or the model: the capital that the run would then have had.
CREATE TABLE results.sensitivities (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    validation INTEGER NOT NULL,
    factor VARCHAR NOT NULL, -- 'largest_loss', 'collection_threshold', 'tail_threshold', 'family' or 'copula'.
    variant VARCHAR NOT NULL, -- The change made.
    capital DOUBLE, -- The internal model's capital with it; NULL where it could not be computed.
    change DOUBLE, -- That less the official capital.
    relative_change DOUBLE, -- The change as a share of the official capital.
    note VARCHAR -- Why it could not be computed.
);

-- One row per stress in oprisk.toml. A stress never replaces the official figure.
CREATE TABLE results.stresses (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    validation INTEGER NOT NULL,
    name VARCHAR NOT NULL, -- The stress's name.
    definition JSON NOT NULL, -- What it changes.
    capital DOUBLE NOT NULL, -- The internal model's capital under it.
    change DOUBLE NOT NULL, -- That less the official capital.
    relative_change DOUBLE -- The change as a share of the official capital.
);
