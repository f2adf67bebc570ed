-- One row per cell of the default model: its own estimate, the pooled one and the weight between.
-- Heaviness is the slope of log loss against log return period, between one loss in 100 and one in
-- 10,000. It is xi for a Pareto tail, and means the same in every family.
CREATE TABLE results.pooled_cells (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    used BOOLEAN NOT NULL, -- Whether capital rests on the pooled severity; false where the settings pin another.
    n_events INTEGER NOT NULL, -- The cell's modelled losses.
    own_heaviness DOUBLE NOT NULL, -- The heaviness that the cell's losses give alone, in its forms of pooled_forms.
    own_error DOUBLE NOT NULL, -- Its posterior standard deviation.
    borrowed_heaviness DOUBLE NOT NULL, -- The heaviness that the other cells suggest for this one.
    borrowed_error DOUBLE NOT NULL, -- Its standard deviation.
    pooled_heaviness DOUBLE NOT NULL, -- The heaviness given all the bank's losses.
    pooled_error DOUBLE NOT NULL, -- Its posterior standard deviation.
    own_weight DOUBLE NOT NULL, -- The share of the pooled estimate's precision that the cell's own losses give, from 0 to 1.
    effective_losses DOUBLE NOT NULL, -- The cell's losses, plus the number that the other cells are worth to it.
    outlier_probability DOUBLE NOT NULL, -- The probability that the cell's tail is unlike the others'.
    infinite_mean_probability DOUBLE NOT NULL, -- The probability that the cell's losses have no mean, before any maximum loss.
    percentile DOUBLE NOT NULL, -- Where in its posterior the far tail is read, so that the bank is at its median; alike for all cells.
    own_tail_index DOUBLE NOT NULL, -- The xi of the cell-by-cell model in cell_fits; 0 for a tail lighter than any power.
    pooled_tail_index DOUBLE NOT NULL, -- The xi of the pooled severity's far end, before any maximum loss; from 1 up there is no mean.
    own_var DOUBLE, -- The cell's VaR under the cell-by-cell model, by the single-loss approximation.
    pooled_var DOUBLE, -- The same under the pooled model, before judgement and insurance.
    fallback VARCHAR -- Why the severity is mostly that of other cells.
);

-- One row per cell and form of severity: the weight that the default model gives it.
CREATE TABLE results.pooled_forms (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    form VARCHAR NOT NULL, -- A family from the threshold up, such as 'lognormal'; a spliced tail, such as 'gpd_top_10'; or two populations, such as 'rare_lognormal'.
    tail_share DOUBLE NOT NULL, -- Roughly the share of losses that the family covers; 1 where it is not spliced.
    prior_weight DOUBLE NOT NULL, -- The form's weight before any loss is seen.
    weight DOUBLE NOT NULL -- Its posterior probability; a cell's add up to 1.
);

-- One row per high amount, for each cell and for the bank: the larger losses seen and expected.
CREATE TABLE results.exceedances (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR, -- NULL for the whole bank.
    event_type VARCHAR, -- NULL for the whole bank.
    amount DOUBLE NOT NULL, -- The amount to exceed.
    observed INTEGER NOT NULL, -- The modelled losses above it.
    expected DOUBLE NOT NULL, -- The number that the severities in use expect, before judgement.
    expected_low INTEGER NOT NULL, -- The 5% quantile of a Poisson count with that mean.
    expected_high INTEGER NOT NULL, -- Its 95% quantile.
    p_value DOUBLE NOT NULL, -- The chance of at least the observed count; if small, the tail is too light.
    expected_cell_by_cell DOUBLE NOT NULL -- The number that the models in cell_fits expect.
);

-- One row per run: how far the internal model's capital could be off because its parameters are
-- estimated. The simulation's own error is apart from this, in capital.standard_error.
CREATE TABLE results.capital_interval (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    capital DOUBLE NOT NULL, -- The headline, approach 'lda'.
    level DOUBLE NOT NULL, -- The probability that the interval is meant to hold.
    lower DOUBLE, -- The interval's lower end.
    median DOUBLE, -- The median of the draws.
    upper DOUBLE, -- The interval's upper end.
    draws INTEGER NOT NULL, -- The number of banks drawn.
    method VARCHAR NOT NULL -- 'posterior', 'bootstrap', or 'posterior and bootstrap' where some cells are fitted alone.
);

-- One row per cell: the same interval for its own VaR before insurance.
CREATE TABLE results.cell_intervals (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    var DOUBLE NOT NULL, -- The cell's VaR, as in cell_capital.
    lower DOUBLE, -- The interval's lower end.
    median DOUBLE, -- The median of the draws.
    upper DOUBLE, -- The interval's upper end.
    method VARCHAR NOT NULL -- 'posterior', 'bootstrap', or 'fixed' for a cell without losses of its own.
);

-- One row per draw of the parameters, with the capital that they would give.
CREATE TABLE results.capital_draws (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    draw INTEGER NOT NULL, -- The draw's number, from 1.
    capital DOUBLE -- The capital after insurance.
);
