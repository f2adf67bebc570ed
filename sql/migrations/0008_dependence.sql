-- One row per run: the copula that joins the cells, and where each of its parameters came from.
CREATE TABLE results.dependence (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    copula VARCHAR NOT NULL, -- The copula behind the headline.
    period VARCHAR NOT NULL, -- The period whose loss totals were compared.
    n_periods INTEGER NOT NULL, -- The whole periods observed.
    n_cells INTEGER NOT NULL, -- The cells joined.
    n_pairs_estimated INTEGER NOT NULL, -- The pairs of cells with enough history for an estimate of their own.
    correlation_source VARCHAR NOT NULL, -- 'estimated', 'given', 'fallback' or 'single_cell'.
    mean_correlation DOUBLE NOT NULL, -- The mean over all pairs of the correlation used.
    shrinkage DOUBLE, -- The weight that the averages of like pairs have in the estimates, 0 to 1; NULL without estimates.
    repair_distance DOUBLE NOT NULL, -- How far the matrix moved to become valid, in the Frobenius norm; 0 if it was valid.
    dof DOUBLE NOT NULL, -- The t copula's degrees of freedom, as used.
    dof_source VARCHAR NOT NULL, -- 'estimated', 'given', 'fallback' or 'single_cell'.
    dof_best DOUBLE, -- The peak of the profile likelihood, from 2 to 200; NULL without a profile.
    dof_lower DOUBLE, -- The lower end of its 95% interval.
    dof_upper DOUBLE, -- The upper end; NULL where a Gaussian copula fits too.
    gumbel_theta DOUBLE NOT NULL, -- The Gumbel copula's parameter: given, or with the matrix's mean Kendall's tau.
    clayton_theta DOUBLE NOT NULL -- The Clayton copula's parameter, likewise.
);

-- One row per ordered pair of cells, a cell with itself included: each step to the copula's matrix.
CREATE TABLE results.dependence_matrix (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR NOT NULL, -- The row's cell, as business line/event type.
    other_cell VARCHAR NOT NULL, -- The column's cell.
    n_periods INTEGER NOT NULL, -- The whole periods in which both were observed.
    kendall_tau DOUBLE, -- Kendall's tau-b of their totals; NULL where one never varies.
    raw_correlation DOUBLE, -- The correlation that the ranks imply, ties allowed for; NULL without enough history.
    shrunk_correlation DOUBLE, -- The same after shrinkage; NULL where no pair has enough history.
    correlation DOUBLE NOT NULL -- The correlation used: floored and repaired, or as given.
);

-- One row per trial value of the t copula's degrees of freedom.
CREATE TABLE results.dependence_profile (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    dof DOUBLE NOT NULL, -- The trial value.
    raw_log_likelihood DOUBLE NOT NULL, -- The copula's log-likelihood; that of independence is 0.
    log_likelihood DOUBLE NOT NULL -- The same, allowing for the error in ranks. The 95% interval lies within 1.92 of its peak.
);
