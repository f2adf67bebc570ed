-- One row per loss: the postings of one incident, or of all incidents with one root cause.
CREATE TABLE results.losses (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    loss_id VARCHAR NOT NULL, -- The same in every run. Without ids it derives from date, cell and amount.
    business_line VARCHAR NOT NULL, -- The business line of the cell that bears most of the loss.
    event_type VARCHAR NOT NULL, -- The event type of that cell.
    description VARCHAR, -- That of its largest posting that has one.
    loss_date DATE NOT NULL, -- The date that places it in a period; see incidents.date_basis.
    occurrence_date DATE, -- The earliest of its postings.
    discovery_date DATE, -- The earliest of its postings.
    first_booked DATE NOT NULL, -- Its first accounting date.
    last_booked DATE NOT NULL, -- Its last accounting date.
    n_postings INTEGER NOT NULL, -- The postings that make it up.
    gross_loss DECIMAL(38, 9) NOT NULL, -- Before recoveries, after releases.
    insurance_recovery DECIMAL(38, 9) NOT NULL, -- Received from insurers.
    other_recovery DECIMAL(38, 9) NOT NULL, -- Received from anyone else.
    amount DOUBLE NOT NULL, -- What the model takes: before insurance, at the as-of date's prices if there is an index.
    threshold DOUBLE NOT NULL, -- What `amount` had to reach.
    modelled BOOLEAN NOT NULL, -- Whether the internal model uses it.
    reason VARCHAR -- Why not: 'near_miss', 'credit_related', 'excluded', 'zero_loss', 'before_observation', 'outside_window', 'after_observation' or 'below_threshold'.
);

-- One row per modelled cell and month of the modelling window, with or without losses.
CREATE TABLE results.cell_months (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    month DATE NOT NULL, -- The month's first day.
    exposure DOUBLE NOT NULL, -- Years observed: 1/12 when whole. Where dates are years, December holds the year's.
    threshold DOUBLE NOT NULL, -- The threshold in force, at the prices of `losses.amount`.
    year_only BOOLEAN NOT NULL, -- Whether this year's losses are dated by year alone.
    n_events INTEGER NOT NULL, -- Modelled losses.
    total_loss DOUBLE NOT NULL, -- Their sum.
    max_loss DOUBLE -- The largest.
);

-- One row per modelled cell and observed month, quarter, half-year or year. No loss is a zero.
CREATE TABLE results.cell_periods (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    period VARCHAR NOT NULL, -- 'month', 'quarter', 'half_year' or 'year'.
    period_start DATE NOT NULL, -- The period's first day.
    exposure DOUBLE NOT NULL, -- Years observed in it.
    n_events INTEGER NOT NULL, -- Modelled losses.
    total_loss DOUBLE NOT NULL, -- Their sum.
    max_loss DOUBLE -- The largest.
);

-- One row per modelled cell, describing its modelled losses.
CREATE TABLE results.cell_statistics (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    n_events INTEGER NOT NULL, -- Modelled losses.
    years DOUBLE NOT NULL, -- Years observed.
    annual_frequency DOUBLE NOT NULL, -- Losses a year.
    total_loss DOUBLE NOT NULL, -- Their sum.
    mean_loss DOUBLE NOT NULL, -- Their mean.
    standard_deviation DOUBLE, -- Their sample standard deviation; NULL for one loss.
    skewness DOUBLE, -- Their bias-corrected skewness; NULL under three losses.
    excess_kurtosis DOUBLE, -- Their bias-corrected excess kurtosis; NULL under four losses.
    min_loss DOUBLE NOT NULL, -- The smallest.
    median_loss DOUBLE NOT NULL, -- The median.
    loss_p90 DOUBLE NOT NULL, -- The 90% point.
    loss_p99 DOUBLE NOT NULL, -- The 99% point.
    max_loss DOUBLE NOT NULL -- The largest.
);

-- One row per modelled cell and kind of period, describing its whole periods.
CREATE TABLE results.period_statistics (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    period VARCHAR NOT NULL, -- 'month', 'quarter', 'half_year' or 'year'.
    n_periods INTEGER NOT NULL, -- Periods observed from start to end.
    empty_periods INTEGER NOT NULL, -- Those without a loss.
    mean_count DOUBLE NOT NULL, -- Mean losses in a period.
    count_variance DOUBLE, -- The sample variance of that number; near its mean for a Poisson.
    max_count INTEGER NOT NULL, -- The most losses in a period.
    mean_total DOUBLE NOT NULL, -- The mean of a period's total loss.
    total_deviation DOUBLE, -- Its sample standard deviation.
    max_total DOUBLE NOT NULL -- Its maximum.
);

-- One row per modelled cell, placed by how often it has losses and how large they are.
CREATE TABLE results.risk_matrix (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    annual_frequency DOUBLE NOT NULL, -- Modelled losses a year.
    mean_loss DOUBLE NOT NULL, -- Their mean.
    frequency_class VARCHAR NOT NULL, -- 'high' above the median cell's frequency, else 'low'.
    severity_class VARCHAR NOT NULL, -- 'high' above the median cell's mean loss, else 'low'.
    loss_share DOUBLE NOT NULL -- The cell's share of the bank's mean annual loss.
);
