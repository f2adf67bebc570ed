-- One row per approach, method, level and unit. Each method and level adds up to the capital.
CREATE TABLE results.allocation (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approach VARCHAR NOT NULL, -- 'lda' or 'sma', as in results.capital.
    method VARCHAR NOT NULL, -- The method, such as 'euler', 'proportional' or 'shapley'.
    level VARCHAR NOT NULL, -- 'cell', 'business_line' or 'event_type'.
    unit VARCHAR NOT NULL, -- The line, the type, or the cell as business line/event type.
    amount DOUBLE NOT NULL, -- The capital allocated to the unit.
    share DOUBLE NOT NULL, -- Its share of the approach's capital.
    standard_error DOUBLE -- The noise in amount from the simulated years or, for Shapley, from the sampled orders; NULL where it is not measured.
);

-- One row per approach, method and level that was tried: how it was computed, or why it was not.
CREATE TABLE results.allocation_status (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approach VARCHAR NOT NULL, -- As in results.allocation.
    method VARCHAR NOT NULL, -- As in results.allocation.
    level VARCHAR NOT NULL, -- As in results.allocation.
    status VARCHAR NOT NULL, -- 'computed', or 'undefined' where results.allocation has no rows.
    note VARCHAR -- Why it is undefined, or what was approximated.
);

-- One row per limit of the risk appetite that is in force.
CREATE TABLE results.limits (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    level VARCHAR NOT NULL, -- 'bank', 'business_line', 'event_type' or 'cell'.
    unit VARCHAR NOT NULL, -- As in results.allocation; 'all' for the bank.
    measure VARCHAR NOT NULL, -- 'lda' or 'sma' for allocated capital; 'losses' for the last twelve months' net losses.
    method VARCHAR, -- The allocation method; NULL for the bank and for losses.
    limit_amount DOUBLE NOT NULL, -- The limit.
    used DOUBLE, -- The amount held against it; NULL where it could not be measured.
    utilisation DOUBLE, -- used divided by limit_amount.
    headroom DOUBLE, -- limit_amount less used; negative in a breach.
    status VARCHAR NOT NULL -- 'within', 'near', 'breach' or 'not_measured'.
);
