-- One row per run that has a standardised approach: every step from the financials to RWA.
CREATE TABLE results.sma (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    entity VARCHAR, -- The entity whose financials were used; NULL where they name none.
    jurisdiction VARCHAR NOT NULL, -- The preset that the rules start from.
    exchange_rate DOUBLE, -- The rate at which the preset's amounts were converted; NULL if none were.
    first_year INTEGER NOT NULL, -- The first financial year averaged.
    last_year INTEGER NOT NULL, -- The last one.
    net_interest DOUBLE NOT NULL, -- The mean of the yearly absolute net interest.
    interest_cap DOUBLE NOT NULL, -- 2.25% of mean interest-earning assets.
    dividends DOUBLE NOT NULL, -- Mean dividend income.
    ildc DOUBLE NOT NULL, -- Interest, leases and dividend component: the lesser of net_interest and interest_cap, plus dividends.
    other_operating DOUBLE NOT NULL, -- The greater of mean other operating income and expense.
    fees DOUBLE NOT NULL, -- The greater of mean fee income and expense.
    sc DOUBLE NOT NULL, -- Services component: other_operating plus fees.
    trading_book DOUBLE NOT NULL, -- The mean of the trading book's yearly absolute result.
    banking_book DOUBLE NOT NULL, -- The same for the banking book.
    fc DOUBLE NOT NULL, -- Financial component: trading_book plus banking_book.
    bi DOUBLE NOT NULL, -- Business indicator: ildc + sc + fc.
    bucket INTEGER NOT NULL, -- The bucket that it reaches, from 1.
    bic DOUBLE NOT NULL, -- Business indicator component: the sum of results.sma_buckets.
    loss_threshold DOUBLE, -- The net loss inside the window that an event had to reach; NULL where the rules have none.
    first_loss_year INTEGER, -- The first financial year of the loss window; NULL where it is empty.
    last_loss_year INTEGER, -- The last one.
    loss_years INTEGER NOT NULL, -- The whole years in the window.
    mean_annual_loss DOUBLE, -- Their mean net loss after exclusions.
    lc DOUBLE, -- Loss component: 15 times that mean.
    ilm_from_losses DOUBLE, -- ln(e - 1 + (lc / bic)^0.8), whether or not it applies.
    ilm DOUBLE NOT NULL, -- The internal loss multiplier used.
    ilm_basis VARCHAR NOT NULL, -- What set it: 'losses', 'national_choice', 'first_bucket', 'short_history' or 'floor'.
    capital DOUBLE NOT NULL, -- bic times ilm.
    rwa DOUBLE NOT NULL -- Risk-weighted assets: 12.5 times capital.
);

-- One row per bucket of the business indicator.
CREATE TABLE results.sma_buckets (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    bucket INTEGER NOT NULL, -- Its number, from 1.
    upper_limit DOUBLE, -- Where it ends, in the run's currency; NULL for the last.
    coefficient DOUBLE NOT NULL, -- Its marginal coefficient.
    charge DOUBLE NOT NULL -- The coefficient times the part of the indicator in the bucket.
);

-- One row per financial item and year that the business indicator averages.
CREATE TABLE results.sma_financials (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    year INTEGER NOT NULL, -- The financial year.
    position INTEGER NOT NULL, -- The item's place in the input, from 1.
    item VARCHAR NOT NULL, -- The item, named as in the input.
    amount DOUBLE NOT NULL -- Its amount; an expense as a positive number.
);

-- One row per loss threshold and financial year of the window.
CREATE TABLE results.sma_losses (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    threshold DOUBLE NOT NULL, -- The net loss inside the window that an event had to reach.
    year INTEGER NOT NULL, -- The financial year in which the postings were booked.
    gross_loss DOUBLE NOT NULL, -- The postings before recoveries.
    recoveries DOUBLE NOT NULL, -- Received from insurers and others.
    net_loss DOUBLE NOT NULL, -- Their difference, which can be negative.
    n_events INTEGER NOT NULL, -- The events whose first posting inside the window is in this year.
    excluded_loss DOUBLE NOT NULL, -- The part of net_loss whose exclusion was approved.
    n_excluded INTEGER NOT NULL, -- The excluded among n_events.
    net_loss_after_exclusions DOUBLE NOT NULL -- What the loss component averages.
);

-- Disclosure table OR1, historical losses: one row per threshold and year, and one for the average.
CREATE VIEW results.or1 AS
SELECT
    run_id,
    as_of,
    threshold, -- The net loss that an event had to reach.
    coalesce(CAST(year AS VARCHAR), 'average') AS period, -- The financial year, or 'average'.
    avg(net_loss ORDER BY year) AS net_loss, -- Losses net of recoveries, before exclusions.
    avg(n_events) AS n_events, -- The number of losses.
    avg(excluded_loss ORDER BY year) AS excluded_loss, -- The amount excluded.
    avg(n_excluded) AS n_excluded, -- The number of exclusions.
    avg(net_loss_after_exclusions ORDER BY year) AS net_loss_after_exclusions -- Net of recoveries and exclusions.
FROM results.sma_losses
GROUP BY GROUPING SETS ((run_id, as_of, threshold, year), (run_id, as_of, threshold))
ORDER BY run_id, threshold, year DESC NULLS LAST;

-- Disclosure table OR2, the business indicator: one row per item or component.
CREATE VIEW results.or2 AS
WITH items AS (
    SELECT
        f.run_id,
        f.as_of,
        f.position + CASE WHEN f.position > 8 THEN 3 WHEN f.position > 4 THEN 2 ELSE 1 END AS position,
        f.item,
        max(f.amount) FILTER (f.year = s.last_year) AS t,
        max(f.amount) FILTER (f.year = s.last_year - 1) AS t_minus_1,
        max(f.amount) FILTER (f.year = s.last_year - 2) AS t_minus_2
    FROM results.sma_financials AS f
    JOIN results.sma AS s USING (run_id)
    GROUP BY ALL
),
components AS (
    SELECT
        run_id,
        as_of,
        unnest([1, 6, 11, 14, 15]) AS position,
        unnest(['ildc', 'sc', 'fc', 'bi', 'bic']) AS item,
        unnest([ildc, sc, fc, bi, bic]) AS t
    FROM results.sma
)
SELECT
    run_id,
    as_of,
    position, -- The row's place in the table.
    item, -- An item of the financials, or ildc, sc, fc, bi or bic.
    t, -- The amount in the last financial year; for a component, its value.
    t_minus_1, -- The amount a year earlier.
    t_minus_2 -- The amount two years earlier.
FROM (FROM items UNION ALL BY NAME FROM components)
ORDER BY run_id, position;

-- Disclosure table OR3, the capital requirement: one row per run.
CREATE VIEW results.or3 AS
SELECT
    run_id,
    as_of,
    bic, -- The business indicator component.
    ilm, -- The internal loss multiplier.
    capital, -- The minimum required capital for operational risk.
    rwa -- Its risk-weighted assets.
FROM results.sma;

-- One row per year and business line of the BIA, TSA and ASA. Contributions add up to the capital.
CREATE TABLE results.income_approaches (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approach VARCHAR NOT NULL, -- 'bia', 'tsa' or 'asa'.
    year INTEGER NOT NULL, -- The financial year.
    business_line VARCHAR NOT NULL, -- The business line; 'all' for the BIA.
    indicator DOUBLE NOT NULL, -- Gross income; in the ASA's lending lines, a share of mean loans.
    factor DOUBLE NOT NULL, -- Alpha or beta.
    charge DOUBLE NOT NULL, -- Their product.
    counted BOOLEAN NOT NULL, -- Whether the year's charges add up to more than zero.
    contribution DOUBLE NOT NULL -- A counted charge divided by the number of years averaged.
);

-- One row per cell of the internal measurement approach.
CREATE TABLE results.ima (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    exposure_indicator DOUBLE NOT NULL, -- The cell's exposure.
    event_probability DOUBLE NOT NULL, -- Losses a year for each unit of exposure.
    loss_given_event DOUBLE NOT NULL, -- The mean loss.
    from_losses BOOLEAN NOT NULL, -- Whether either of those two was measured from the modelled losses.
    expected_loss DOUBLE NOT NULL, -- The product of the three.
    gamma DOUBLE NOT NULL, -- The supervisor's factor.
    risk_profile_index DOUBLE NOT NULL, -- The bank's tail against the industry's.
    capital DOUBLE NOT NULL -- expected_loss times gamma times risk_profile_index.
);

-- One row per cell of the scorecard approach.
CREATE TABLE results.scorecard (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    exposure_indicator DOUBLE NOT NULL, -- The cell's exposure.
    scale_factor DOUBLE NOT NULL, -- The capital for each unit of exposure at a score of 1.
    n_questions INTEGER NOT NULL, -- The scores given.
    risk_score DOUBLE NOT NULL, -- Their weighted mean.
    capital DOUBLE NOT NULL -- exposure_indicator times scale_factor times risk_score.
);

-- One row per calibration of Solvency II's operational charge.
CREATE TABLE results.solvency (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    calibration VARCHAR NOT NULL, -- 'current' or 'qis5'.
    year INTEGER NOT NULL, -- The financial year of the figures.
    growth_factor DOUBLE NOT NULL, -- The growth of premiums that is free of charge.
    bscr DOUBLE NOT NULL, -- The basic solvency capital requirement, as given or from its modules.
    premium_charge DOUBLE NOT NULL, -- The charge on earned premiums, growth included.
    growth_charge DOUBLE NOT NULL, -- The part of it that is for growth.
    provision_charge DOUBLE NOT NULL, -- The charge on technical provisions.
    cap DOUBLE NOT NULL, -- 30% of the BSCR.
    unit_linked_charge DOUBLE NOT NULL, -- 25% of unit-linked expenses.
    capital DOUBLE NOT NULL -- The greater of the two charges, capped, plus unit_linked_charge.
);

-- One row per banking approach: the capital ratio with that approach's operational capital.
CREATE TABLE results.capital_ratio (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approach VARCHAR NOT NULL, -- As in results.capital.
    figures_date DATE NOT NULL, -- The date of the own funds, credit and market figures.
    own_funds DOUBLE NOT NULL, -- Total regulatory capital.
    credit_rwa DOUBLE NOT NULL, -- Risk-weighted assets for credit risk.
    market_rwa DOUBLE NOT NULL, -- Those for market risk.
    operational_rwa DOUBLE NOT NULL, -- 12.5 times the approach's capital.
    total_rwa DOUBLE NOT NULL, -- The sum of the three.
    ratio DOUBLE NOT NULL, -- own_funds divided by total_rwa.
    required_funds DOUBLE NOT NULL, -- The minimum ratio times total_rwa.
    surplus DOUBLE NOT NULL -- own_funds less required_funds.
);
