ALTER TABLE results.cell_capital ADD COLUMN expected_events DOUBLE;
COMMENT ON COLUMN results.cell_capital.expected_events IS 'The losses expected in the coming year, as simulated: with experts and scenarios. NULL in runs of version 0.1.';

-- One row per cell with losses, and one for the bank: the coming year's number of losses, before
-- experts and scenarios. There are none where the rate is constant.
CREATE TABLE results.count_forecasts (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    expected_events DOUBLE NOT NULL, -- The mean.
    low BIGINT NOT NULL, -- The 5% point.
    high BIGINT NOT NULL, -- The 95% point.
    current_rate DOUBLE NOT NULL, -- Losses a year at the as-of date, at the drivers' coming values.
    average_rate DOUBLE NOT NULL -- The losses on record over the years observed.
);

-- One row per cell and past year, and the same for the bank. Years end in the last observed month.
CREATE TABLE results.count_history (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    last_month DATE NOT NULL, -- The first day of the year's last month.
    exposure DOUBLE NOT NULL, -- Years observed in it. The twentieth year back holds all before it.
    n_events INTEGER NOT NULL, -- Modelled losses.
    expected DOUBLE NOT NULL, -- Those that the level, the season and the drivers give, without shocks.
    unrecorded DOUBLE NOT NULL -- Further losses expected: yet to be reported, or under a threshold higher than today's.
);

-- One row per cell and calendar month, and the same for the bank.
CREATE TABLE results.seasons (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    month INTEGER NOT NULL, -- From 1, for January.
    factor DOUBLE NOT NULL -- Its rate of losses over the year's average.
);

-- One row per driver in the forecast.
CREATE TABLE results.driver_effects (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    driver VARCHAR NOT NULL, -- Its name in the input.
    form VARCHAR NOT NULL, -- 'linear' if its value enters the log rate, 'log' if its logarithm does.
    coefficient DOUBLE NOT NULL, -- What one unit of that adds to the log rate: the posterior mean.
    standard_error DOUBLE NOT NULL, -- The posterior standard deviation.
    planned BOOLEAN NOT NULL -- Whether it has a value in the coming year. If not, its last is held.
);

-- One row per event type, amount and age, up to the age at which losses are whole. There are none
-- where the postings and dates show no development.
CREATE TABLE results.development (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    event_type VARCHAR NOT NULL,
    amount DOUBLE NOT NULL, -- The lowest is the collection threshold.
    age_quarters INTEGER NOT NULL, -- 0 in the quarter of the loss's date.
    share DOUBLE NOT NULL, -- Of the losses that will reach the amount, those that have by this age.
    final_amount DOUBLE NOT NULL -- What a booked loss of this amount is developed to, at the event type's tail index.
);

COMMENT ON COLUMN results.pooled_cells.percentile IS 'Where in its posterior the far tail is read, so that the bank is at the centre of its own; alike for all cells.';
COMMENT ON COLUMN results.pooled_cells.outlier_probability IS 'The probability that this one cell has a heavy tail of its own. A whole event type with a law of its own does not count.';
COMMENT ON COLUMN results.pooled_forms.prior_weight IS 'The form''s weight before any loss is seen, where neither the cell nor its event type is an exception.';
COMMENT ON COLUMN results.pooled_forms.weight IS 'Its posterior probability, with the exceptions counted as gpd or lognormal; a cell''s add up to 1.';
