ALTER TABLE results.insurance_policies ADD COLUMN clause VARCHAR;
COMMENT ON COLUMN results.insurance_policies.clause IS 'Names the clause, where the policy has a row for each. They share its annual deductible and annual limit.';
ALTER TABLE results.insurance_policies ADD COLUMN annual_sublimit DOUBLE;
COMMENT ON COLUMN results.insurance_policies.annual_sublimit IS 'The most claimed in a year under this clause; NULL for no sub-limit.';

ALTER TABLE results.expert_answers ADD COLUMN reason VARCHAR;
COMMENT ON COLUMN results.expert_answers.reason IS 'Why the answer was trimmed; NULL for any other status.';
COMMENT ON COLUMN results.expert_answers.status IS '''used'', ''earlier_round'', ''narrower_estimate'', ''no_weight'', ''trimmed'', ''no_cell'', ''impossible'', ''replaced'', ''retired'' or ''not_yet_known''.';
COMMENT ON COLUMN results.external_losses.status IS '''used'', ''not_relevant'', ''no_cell'', ''below_threshold'', ''below_tail'', ''uninformative'', ''prior_given'' (a severity prior takes its place), ''replaced'', ''retired'' or ''not_yet_known''.';
COMMENT ON COLUMN results.scenarios.family IS 'The distribution of one loss; ''fixed'' where every event costs the same.';
COMMENT ON COLUMN results.posteriors.parameter IS '''annual_frequency''; ''log_size'' (the shift in size), also as ''mean_loss'', a lognormal''s ''mu'' and, with a severity prior, ''mean_log_loss''; with tail data ''tail_start'', ''tail_index'', ''loss_p999''.';
COMMENT ON COLUMN results.source_impacts.source IS '''scenarios'', ''experts'', ''external'' (external losses and severity priors) or ''all''.';

-- One row per version of a prior that was given directly, and what became of it.
CREATE TABLE results.severity_priors (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    status VARCHAR NOT NULL, -- 'used', 'narrower_estimate', 'no_cell', 'replaced', 'retired' or 'not_yet_known'.
    cells VARCHAR[] NOT NULL, -- The modelled cells whose external prior it is.
    description VARCHAR, -- Where it comes from.
    mean_log_loss DOUBLE NOT NULL, -- The prior's mean for the mean natural log of a collected loss.
    uncertainty DOUBLE NOT NULL, -- The prior's standard deviation.
    known_from DATE, -- The first as-of date that uses this version; NULL for always.
    file VARCHAR NOT NULL, -- The input file.
    "row" BIGINT NOT NULL -- The row in that file.
);

-- One row per cell of a run with judgement: its VaR without and with it, by FFT and before insurance.
CREATE TABLE results.cell_impacts (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR NOT NULL, -- The cell's name: business line/event type.
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    classical_var DOUBLE NOT NULL, -- From the bank's own losses alone; 0 for a cell that has none.
    bayesian_var DOUBLE NOT NULL, -- With experts, external losses and severity priors, but no scenarios.
    var DOUBLE NOT NULL, -- With the scenarios too. It is the VaR of cell_capital, without simulation error.
    classical_share DOUBLE, -- The cell's share of the sum of the classical VaRs; NULL where that is 0.
    bayesian_share DOUBLE -- Its share of the sum of the Bayesian VaRs; NULL where that is 0.
);
