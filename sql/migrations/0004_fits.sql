-- One row per cell: the model that its own losses give, without help from other cells.
CREATE TABLE results.cell_fits (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    used BOOLEAN NOT NULL, -- Whether capital rests on this model; false where the pooled one is used.
    n_events INTEGER NOT NULL, -- The losses fitted.
    years DOUBLE NOT NULL, -- The years observed.
    threshold DOUBLE NOT NULL, -- The collection threshold: the model describes losses that reach it.
    sample_mean DOUBLE, -- The mean of the losses.
    sample_standard_deviation DOUBLE, -- Their standard deviation, dividing by n - 1.
    sample_skewness DOUBLE, -- Their skewness.
    sample_kurtosis DOUBLE, -- Their kurtosis, which is 3 for a normal.
    frequency_family VARCHAR NOT NULL, -- The family chosen in frequency_fits.
    frequency JSON NOT NULL, -- The yearly count's family and parameters, as in a model file.
    severity_model VARCHAR NOT NULL, -- The severity in words, such as 'lognormal body, gpd tail'.
    severity JSON NOT NULL, -- The severity's family and parameters, as in a model file.
    criterion VARCHAR NOT NULL, -- The statistic that ranked the rows of severity_fits.
    tail_threshold DOUBLE, -- Where the tail starts; NULL where the losses are too few for one.
    tail_threshold_reason VARCHAR, -- How that amount was chosen.
    tail_index DOUBLE NOT NULL, -- The severity's xi; 0 for a tail lighter than any power, or bounded.
    mean_loss DOUBLE, -- The severity's mean; NULL where it is infinite.
    truncation VARCHAR NOT NULL, -- The treatment of losses below the threshold.
    multiplier DOUBLE NOT NULL, -- Modelled losses for each recorded one; above 1 only if grossed up.
    maximum_loss DOUBLE, -- The user's largest possible loss, if any.
    fallback VARCHAR, -- Why the cell has another model than the settings ask for.
    note VARCHAR, -- Why mean_loss is NULL.
    override_reason VARCHAR -- The user's reason for the settings of this cell.
);

-- One row per cell and frequency family.
CREATE TABLE results.frequency_fits (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    family VARCHAR NOT NULL, -- 'poisson', 'negative_binomial', 'binomial' or 'geometric'.
    period VARCHAR NOT NULL, -- The period of the counts that were fitted.
    parameters JSON NOT NULL, -- Scaled to one year; a geometric period gives a mean and a size.
    standard_errors JSON NOT NULL, -- Of the parameters.
    status VARCHAR NOT NULL, -- 'converged', 'flat', 'boundary' or 'too_few_losses'.
    note VARCHAR, -- What the status means here.
    log_likelihood DOUBLE, -- Of the counts by period.
    aic DOUBLE, -- Akaike's criterion.
    bic DOUBLE, -- Schwarz's criterion.
    ks DOUBLE, -- The Kolmogorov-Smirnov distance.
    cvm DOUBLE, -- The Cramer-von Mises statistic.
    score DOUBLE, -- The mean rank by likelihood, ks and cvm, where a criterion ranks the families.
    rank INTEGER, -- 1 for the chosen family; NULL without an estimate.
    reason VARCHAR NOT NULL -- Why it won or was rejected.
);

-- One row per cell, range of losses and severity family.
CREATE TABLE results.severity_fits (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    part VARCHAR NOT NULL, -- 'whole' for all the losses; 'body' for those up to the tail threshold.
    family VARCHAR NOT NULL, -- The family; a mixture joins two with '+'.
    estimator VARCHAR NOT NULL, -- How it was fitted, such as 'mle'.
    parameters JSON NOT NULL, -- Of the family before truncation.
    standard_errors JSON NOT NULL, -- Of the parameters that were estimated; none on a boundary.
    status VARCHAR NOT NULL, -- 'converged', 'flat', 'boundary' or 'rounded'; without an estimate, 'failed', 'too_few_losses' or 'no_spread'.
    note VARCHAR, -- What the status means here.
    log_likelihood DOUBLE, -- Truncated at each loss's threshold, and for a body at the tail's too.
    aic DOUBLE, -- Akaike's criterion.
    bic DOUBLE, -- Schwarz's criterion.
    ks DOUBLE, -- The Kolmogorov-Smirnov distance D.
    kuiper DOUBLE, -- Kuiper's V.
    cvm DOUBLE, -- The Cramer-von Mises statistic.
    ad DOUBLE, -- The Anderson-Darling statistic, without losses that equal a limit.
    ad_upper DOUBLE, -- Its upper-tail form; NULL where it is too large for a number.
    score DOUBLE, -- The weighted mean of its ranks by several statistics.
    rank INTEGER, -- Within the cell and part, by cell_fits.criterion; NULL where it could not compete.
    selected BOOLEAN NOT NULL, -- Whether it is part of the model in cell_fits.
    reason VARCHAR NOT NULL -- Why it won or was rejected.
);

-- One row per cell, extreme-value model and estimator.
CREATE TABLE results.tail_fits (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    family VARCHAR NOT NULL, -- 'gpd' for peaks over a threshold; 'gev' for block maxima.
    method VARCHAR NOT NULL, -- 'mle', 'pwm' or 'pwm_plotting'.
    threshold DOUBLE, -- The GPD describes the losses strictly above it.
    block VARCHAR, -- The GEV's blocks: a period, or 'largest' for the dozen largest losses.
    observations INTEGER NOT NULL, -- The exceedances, or the maxima.
    xi DOUBLE, -- The shape; positive is heavy, and from 1 the mean does not exist.
    beta DOUBLE, -- The scale.
    location DOUBLE, -- The GEV's location; the GPD's threshold.
    xi_error DOUBLE, -- The standard error of xi.
    beta_error DOUBLE, -- The standard error of beta.
    location_error DOUBLE, -- The standard error of the GEV's location.
    log_likelihood DOUBLE, -- Of the excesses, or of the maxima.
    status VARCHAR NOT NULL, -- As in severity_fits, or 'inconsistent' where a PWM estimate rules out an observed loss.
    note VARCHAR, -- What the status means here, or a limit of the estimator.
    selected BOOLEAN NOT NULL -- Whether it is the tail of the model in cell_fits.
);

-- One row per row of tail_fits and risk figure. All are of a single loss, not of a year's total.
CREATE TABLE results.tail_risk (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    family VARCHAR NOT NULL, -- As in tail_fits.
    method VARCHAR NOT NULL, -- As in tail_fits.
    measure VARCHAR NOT NULL, -- 'var', 'es' or 'return_level'.
    level DOUBLE NOT NULL, -- A probability; for a return level, the years.
    value DOUBLE, -- The amount; NULL where it is infinite.
    lower DOUBLE, -- The start of its 95% interval.
    upper DOUBLE, -- The end of its 95% interval; NULL where it has none.
    note VARCHAR -- Why a figure is NULL.
);

-- One row per test of a candidate. Severities have rows only where model.bootstrap is set.
CREATE TABLE results.fit_tests (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    part VARCHAR NOT NULL, -- 'frequency', 'whole', 'body', or 'tail' for the GPD by likelihood.
    family VARCHAR NOT NULL, -- The candidate.
    test VARCHAR NOT NULL, -- 'dispersion', 'likelihood_ratio', 'chi_square', 'ks', 'kuiper', 'cvm', 'ad' or 'ad_upper'.
    statistic DOUBLE, -- Its value; NULL for a chi-square with too few periods.
    p_value DOUBLE, -- Small rejects the candidate; for likelihood_ratio, the Poisson. NULL where it needs a bootstrap.
    degrees_of_freedom INTEGER, -- Where the p-value comes from a chi-square distribution.
    resamples INTEGER -- Where the p-value comes from a bootstrap.
);

-- One row per point of a cell's diagnostic plots; at most about 200 for a cell.
CREATE TABLE results.tail_diagnostics (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    diagnostic VARCHAR NOT NULL, -- 'hill', 'mean_excess', 'stability_xi', 'stability_scale', 'mid_summary' or 'pseudo_sigma'.
    x DOUBLE NOT NULL, -- The threshold; for Tukey's last two, the letter value's squared normal score.
    y DOUBLE, -- The estimate.
    losses INTEGER NOT NULL, -- The losses beyond the point.
    lower DOUBLE, -- The start of its 95% band.
    upper DOUBLE -- The end of its 95% band.
);
