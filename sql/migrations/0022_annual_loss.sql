-- One row per cell, and one for the whole bank: the moments of the annual loss before insurance.
CREATE TABLE results.annual_loss_moments (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    mean DOUBLE, -- The expected loss.
    standard_deviation DOUBLE, -- The annual loss's standard deviation.
    skewness DOUBLE, -- Its skewness.
    kurtosis DOUBLE, -- Its kurtosis, which is 3 for a normal.
    finite_moments INTEGER NOT NULL, -- How many of those four exist under the model. The others are NULL.
    tail_index DOUBLE NOT NULL, -- The largest xi of the severities. The k-th moment exists if it is below 1 / k.
    exact BOOLEAN NOT NULL, -- Whether the figures are by formula. Under a copula the total's are simulated, but for the mean.
    note VARCHAR -- Why a figure is NULL.
);

-- One row per bin of the annual loss before insurance, for each cell and the whole bank. The probabilities of each add up to 1.
CREATE TABLE results.annual_loss_histogram (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    lower DOUBLE NOT NULL, -- The bin holds the years with a loss above this amount.
    upper DOUBLE, -- And up to this one; NULL for the last bin. A bin from 0 to 0 holds the years without a loss.
    probability DOUBLE NOT NULL -- The share of all years in the bin.
);

-- One row per distribution fitted to the whole bank's annual loss before insurance, and confidence level. None is capital.
CREATE TABLE results.annual_loss_fits (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    family VARCHAR NOT NULL, -- 'gamma', 'weibull' or 'lognormal' for all the years with a loss; 'gpd' for the worst.
    threshold DOUBLE NOT NULL, -- The family describes the annual loss in excess of this amount.
    parameters JSON NOT NULL, -- By maximum likelihood.
    confidence DOUBLE NOT NULL, -- The confidence level.
    var DOUBLE, -- The fit's VaR; NULL at a level below its threshold.
    es DOUBLE, -- The fit's expected shortfall; NULL there too, and where it is infinite.
    model_var DOUBLE NOT NULL, -- The model's own VaR, as in risk_measures.
    relative_difference DOUBLE -- The fit's VaR less the model's, as a share of the model's.
);
