-- One row per version of a scenario, with what its answers imply.
CREATE TABLE results.scenarios (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    scenario_id VARCHAR NOT NULL, -- The scenario's name in its file.
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    status VARCHAR NOT NULL, -- 'in_force', 'replaced', 'retired' or 'not_yet_known'.
    use VARCHAR, -- 'source', 'tail_data' or 'scenario_only'; NULL unless in force.
    description VARCHAR, -- What happens, in its author's words.
    family VARCHAR NOT NULL, -- The distribution of one loss.
    annual_frequency DOUBLE NOT NULL, -- The mean number of events a year.
    median_loss DOUBLE, -- Half of the events cost more.
    mean_loss DOUBLE, -- The mean loss of an event; NULL where it is infinite.
    loss_p90 DOUBLE, -- One event in 10 costs more.
    loss_p99 DOUBLE, -- One event in 100 costs more.
    loss_once_in_100_years DOUBLE, -- The loss exceeded that often; 0 where the event is rarer.
    loss_once_in_1000_years DOUBLE, -- The loss exceeded that often; 0 where the event is rarer.
    expected_annual_loss DOUBLE, -- The frequency times the mean loss; NULL where it is infinite.
    annual_var DOUBLE, -- The VaR of this scenario alone, at the level of capital, before insurance.
    known_from DATE, -- The first as-of date that uses this version; NULL for always.
    file VARCHAR NOT NULL, -- The input file.
    "row" BIGINT NOT NULL -- The row in that file.
);

-- One row per expert, cell, Delphi round and quantity: the answer, and the expert's score.
-- A business line or event type of 'all' is an estimate for all of them together.
CREATE TABLE results.expert_answers (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    expert_id VARCHAR NOT NULL, -- The expert's role or code.
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    round BIGINT NOT NULL, -- The Delphi round, from 1.
    quantity VARCHAR NOT NULL, -- 'annual_frequency', 'mean_loss' or 'annual_loss'.
    estimate DOUBLE NOT NULL, -- The answer, for losses from the collection threshold up.
    uncertainty DOUBLE, -- Its relative standard deviation, where the expert gave one.
    status VARCHAR NOT NULL, -- 'used', 'earlier_round', 'narrower_estimate', 'no_weight', 'no_cell', 'impossible', 'replaced', 'retired' or 'not_yet_known'.
    outlier BOOLEAN, -- Whether it lies outside its round's quartiles, and so needs a justification.
    justification VARCHAR, -- The expert's reasons.
    experience INTEGER, -- The rating for expertise and experience, from 1 to 3.
    incidents_handled INTEGER, -- The rating for incidents reported and handled.
    control_knowledge INTEGER, -- The rating for knowledge of the controls.
    risk_training INTEGER, -- The rating for training in operational risk.
    statistics_knowledge INTEGER, -- The rating for knowledge of statistics.
    impartiality INTEGER, -- The rating for impartiality, flexibility and communication.
    score INTEGER, -- The sum of the six ratings; NULL for an expert without ratings.
    weight DOUBLE NOT NULL, -- The expert's weight: as given, from the score, or the default.
    known_from DATE, -- The first as-of date that uses this answer; NULL for always.
    file VARCHAR NOT NULL, -- The input file.
    "row" BIGINT NOT NULL -- The row in that file.
);

-- One row per cell, quantity and Delphi round.
CREATE TABLE results.delphi_rounds (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    quantity VARCHAR NOT NULL, -- 'annual_frequency', 'mean_loss' or 'annual_loss'.
    round BIGINT NOT NULL, -- The Delphi round, from 1.
    answers INTEGER NOT NULL, -- The number of experts who answered.
    lower_quartile DOUBLE NOT NULL, -- A quarter of the answers are lower.
    median DOUBLE NOT NULL, -- The median answer, without weights.
    upper_quartile DOUBLE NOT NULL, -- A quarter of the answers are higher.
    spread DOUBLE NOT NULL, -- The interquartile range as a share of the median.
    median_change DOUBLE, -- The median's relative change since the round before.
    converged BOOLEAN -- Whether the spread is within experts.converged_spread; NULL for one answer.
);

-- One row per version of an external loss, with its scaling and what became of it.
CREATE TABLE results.external_losses (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    external_id VARCHAR NOT NULL, -- The loss's name in its file.
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    status VARCHAR NOT NULL, -- 'used', 'not_relevant', 'no_cell', 'below_threshold', 'below_tail', 'uninformative', 'replaced', 'retired' or 'not_yet_known'.
    use VARCHAR, -- 'prior' or 'tail_data'; NULL unless in force.
    description VARCHAR, -- What happened.
    gross_loss DOUBLE NOT NULL, -- The loss as reported.
    threshold DOUBLE, -- The amount from which its source collects losses, before scaling.
    firm_size DOUBLE, -- The size of the firm that had the loss.
    relevance DOUBLE NOT NULL, -- From 0 to 1: the share of one loss that it counts as.
    size_factor DOUBLE, -- What the loss and its threshold are multiplied by.
    scaled_loss DOUBLE, -- The loss at this bank's size.
    known_from DATE, -- The first as-of date that uses this version; NULL for always.
    file VARCHAR NOT NULL, -- The input file.
    "row" BIGINT NOT NULL -- The row in that file.
);

-- One row per cell, aspect of its model and source. An aspect's weights add up to one.
CREATE TABLE results.source_weights (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    aspect VARCHAR NOT NULL, -- 'frequency', 'severity', 'tail' (with tail data) or 'expected_loss' (with scenarios as sources).
    source VARCHAR NOT NULL, -- 'internal', 'experts', 'external' or 'scenarios'. Under 'expected_loss', 'internal' is the blended model.
    weight DOUBLE, -- The source's share; NULL where a scenario's mean is infinite.
    worth DOUBLE -- Its evidence, in years for 'frequency' and otherwise in losses; NULL where it is taken as certain, or is no estimate.
);

-- One row per blended cell and parameter: each source's estimate, and the posterior.
CREATE TABLE results.posteriors (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    parameter VARCHAR NOT NULL, -- 'annual_frequency'; 'log_size' (the shift in mean log loss), also as 'mean_loss' and a lognormal's 'mu'; with tail data 'tail_start', 'tail_index', 'loss_p999'.
    internal DOUBLE, -- The cell's own estimate; for the tail, the one before tail data.
    experts DOUBLE, -- The mean of the experts' prior.
    experts_sd DOUBLE, -- Its standard deviation.
    external DOUBLE, -- The mean of the external prior.
    external_sd DOUBLE, -- Its standard deviation.
    posterior DOUBLE, -- The value at the posterior mean.
    posterior_sd DOUBLE -- The posterior's standard deviation.
);

-- One row per source of judgement that a run had, and one for all of them together.
CREATE TABLE results.source_impacts (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    source VARCHAR NOT NULL, -- 'scenarios', 'experts', 'external' or 'all'.
    capital_with DOUBLE NOT NULL, -- The headline capital.
    capital_without DOUBLE NOT NULL, -- The headline without this source, on the same random numbers.
    impact DOUBLE NOT NULL -- What the source adds. The three do not add up to 'all'.
);
