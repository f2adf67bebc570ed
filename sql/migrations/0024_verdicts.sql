ALTER TABLE results.sensitivities ADD COLUMN verdict VARCHAR;
COMMENT ON COLUMN results.sensitivities.verdict IS 'Against the run''s model at validation.significance: ''rejected'' if the losses fit it worse, ''preferred'' if better, else ''plausible''; ''not_tested'' for a change of the data, or without a test. NULL if version 0.1 validated.';
ALTER TABLE results.sensitivities ADD COLUMN test VARCHAR;
COMMENT ON COLUMN results.sensitivities.test IS 'The test behind the verdict: ''cross_validation'' for a severity, ''likelihood_ratio'' for the Gaussian copula.';
ALTER TABLE results.sensitivities ADD COLUMN log_score_difference DOUBLE;
COMMENT ON COLUMN results.sensitivities.log_score_difference IS 'Its log-likelihood less that of the run''s model; of held-out losses in a cross-validation. Negative where it is worse.';
ALTER TABLE results.sensitivities ADD COLUMN p_value DOUBLE;
COMMENT ON COLUMN results.sensitivities.p_value IS 'The chance of so large a difference between two models that are equally good.';
ALTER TABLE results.sensitivities ADD COLUMN leading_cell VARCHAR;
COMMENT ON COLUMN results.sensitivities.leading_cell IS 'The cell that then has the largest single loss at the confidence level of capital.';
ALTER TABLE results.sensitivities ADD COLUMN leading_tail_index DOUBLE;
COMMENT ON COLUMN results.sensitivities.leading_tail_index IS 'The tail index of that loss''s severity. From 1, it has no mean.';

ALTER TABLE results.risk_matrix ADD COLUMN risk_class VARCHAR;
COMMENT ON COLUMN results.risk_matrix.risk_class IS 'Prouty''s class (Karam and Planchet 2012): ''negligible'' with both classes low, ''marginal'' with high frequency, ''catastrophic'' with high severity, ''impossible'' with both high. NULL in runs of version 0.1.';
