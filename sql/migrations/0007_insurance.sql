-- One row per row of the insurance input: its terms, and whether the run recognised it.
CREATE TABLE results.insurance_policies (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    policy_id VARCHAR NOT NULL, -- Names the policy. Its renewals share the name.
    insurer VARCHAR, -- Who wrote it.
    insurer_rating VARCHAR, -- The insurer's rating.
    start_date DATE, -- The first day of cover.
    end_date DATE, -- The last day of cover.
    status VARCHAR NOT NULL, -- 'recognised', 'ineligible' or 'not_in_force'.
    reason VARCHAR, -- Why it is not recognised.
    cells VARCHAR[] NOT NULL, -- The modelled cells that it covers.
    deductible DOUBLE NOT NULL, -- What the bank bears of each loss.
    loss_limit DOUBLE, -- The most paid on one loss; NULL for no limit.
    annual_deductible DOUBLE NOT NULL, -- What the bank bears of a year's claims.
    annual_limit DOUBLE, -- The most paid in a year, over all its cells; NULL for no limit.
    residual_days INTEGER, -- The days of cover after the as-of date; NULL without an end date.
    term_factor DOUBLE NOT NULL, -- The share of recoveries that the residual term leaves.
    payment_rate DOUBLE NOT NULL, -- The share of valid claims that is paid.
    default_probability DOUBLE NOT NULL, -- The chance that the insurer defaults within a year.
    default_recovery DOUBLE NOT NULL -- The share that it still pays in default.
);

-- One row per step from the gross VaR to the capital after insurance.
CREATE TABLE results.insurance_relief (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    position INTEGER NOT NULL, -- The order of the steps, from 1.
    step VARCHAR NOT NULL, -- 'gross', 'contract', the haircuts 'residual_term', 'payment_uncertainty' and 'insurer_default', then 'relief_cap'.
    capital DOUBLE NOT NULL, -- The VaR after this step.
    change DOUBLE NOT NULL, -- What this step added; the changes add up to the last step's capital.
    relief DOUBLE NOT NULL, -- The gross VaR less this step's.
    relief_share DOUBLE, -- The relief as a share of the gross VaR.
    standard_error DOUBLE NOT NULL -- The simulation's standard error on the relief.
);

-- One row per recognised policy: what it saves, and what it pays in a mean year.
CREATE TABLE results.insurance_savings (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    policy_id VARCHAR NOT NULL, -- Names the policy.
    var_saving DOUBLE NOT NULL, -- How much higher the net VaR would be without its recoveries.
    standard_error DOUBLE NOT NULL, -- The simulation's standard error on that saving.
    capital_saving DOUBLE NOT NULL, -- The same, after the cap on relief and before any floor.
    expected_contract_recovery DOUBLE NOT NULL, -- Its mean annual payment under the contract's terms.
    residual_term_haircut DOUBLE NOT NULL, -- What the residual term takes off that mean.
    payment_uncertainty_haircut DOUBLE NOT NULL, -- What payment uncertainty then takes off.
    insurer_default_haircut DOUBLE NOT NULL, -- What the insurer's default then takes off.
    expected_recovery DOUBLE NOT NULL -- The mean annual recovery after all haircuts.
);
