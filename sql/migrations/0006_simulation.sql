-- One row per run: how the internal model was computed, and how precisely.
CREATE TABLE results.simulation (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    engine VARCHAR NOT NULL, -- What gave each cell's annual loss: 'mc', 'fft' or 'panjer'.
    copula VARCHAR NOT NULL, -- The copula that joined the cells.
    confidence DOUBLE NOT NULL, -- The confidence level of the capital.
    years BIGINT NOT NULL, -- The importance-sampled years behind the total; 0 where a grid gave it.
    precision_wanted DOUBLE, -- The relative standard error asked for; NULL where the years were fixed.
    precision_achieved DOUBLE, -- The larger relative standard error of the gross VaR and the capital.
    stopped_short BOOLEAN NOT NULL, -- Whether the cap on years came before the precision.
    diversification_benefit DOUBLE NOT NULL, -- The sum of the cells' VaRs less the gross total; negative under very heavy tails.
    diversification_share DOUBLE, -- That benefit as a share of the sum.
    capital_before_floor DOUBLE NOT NULL, -- The VaR after capped insurance relief.
    capital_floor DOUBLE, -- The least that the capital may be; NULL without a floor.
    dependence JSON NOT NULL, -- The copula and its alternatives, as a model file writes them.
    policies JSON NOT NULL -- The recognised policies, as a model file writes them.
);

-- One row per cell: the final model that was simulated, after pooling and judgement.
CREATE TABLE results.cell_models (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR NOT NULL, -- The cell's name: business line/event type.
    position INTEGER NOT NULL, -- The cell's row in the correlation matrix, from 1.
    annual_frequency DOUBLE NOT NULL, -- The mean number of losses a year, over all sources.
    model JSON NOT NULL -- Every source's frequency and severity, as a model file writes them.
);

-- One row per cell: its annual loss on its own, before insurance, at the capital's confidence level.
CREATE TABLE results.cell_capital (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR NOT NULL, -- The cell's name: business line/event type.
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    n_events BIGINT NOT NULL, -- The bank's own losses that were modelled.
    var DOUBLE NOT NULL, -- Value at risk: the annual loss at the confidence level.
    es DOUBLE, -- Expected shortfall: the mean annual loss beyond the VaR; NULL where it is infinite.
    expected_loss DOUBLE, -- The mean annual loss; NULL where it is infinite.
    unexpected_loss DOUBLE, -- The VaR less the expected loss.
    standard_error DOUBLE NOT NULL, -- The simulation's standard error on the VaR, or a grid's own error.
    es_standard_error DOUBLE, -- The same for the ES.
    has_variance BOOLEAN NOT NULL, -- Whether the annual loss has a finite variance.
    note VARCHAR -- Why a figure is NULL or zero.
);

-- One row per confidence level, for each cell and each basis of the total.
CREATE TABLE results.risk_measures (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    basis VARCHAR NOT NULL, -- 'gross' of insurance; 'net' of it, with no cap on relief; or 'undiversified', the sum of the cells.
    confidence DOUBLE NOT NULL, -- The confidence level.
    var DOUBLE NOT NULL, -- Value at risk: the annual loss at that level.
    es DOUBLE, -- Expected shortfall: the mean annual loss beyond the VaR; NULL where it is infinite.
    expected_loss DOUBLE, -- The mean annual loss; NULL where it is infinite.
    unexpected_loss DOUBLE, -- The VaR less the expected loss.
    standard_error DOUBLE NOT NULL, -- The simulation's standard error on the VaR, or a grid's own error.
    es_standard_error DOUBLE -- The same for the ES.
);

-- One row per probability, for each cell and each basis of the total: the annual loss distribution.
CREATE TABLE results.annual_loss_quantiles (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR, -- The cell; NULL for the whole bank.
    basis VARCHAR NOT NULL, -- 'gross', 'net' or 'undiversified', as in risk_measures.
    probability DOUBLE NOT NULL, -- The probability that a year's loss is at most the amount.
    amount DOUBLE NOT NULL -- The annual loss.
);

-- One row per cell: its VaR by simulation, checked against a grid engine that shares no draws with it.
CREATE TABLE results.engine_checks (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    cell VARCHAR NOT NULL, -- The cell's name: business line/event type.
    simulated_var DOUBLE NOT NULL, -- The VaR by Monte Carlo.
    standard_error DOUBLE NOT NULL, -- Its standard error.
    years BIGINT NOT NULL, -- The stratified years behind it.
    grid_engine VARCHAR NOT NULL, -- 'fft', or 'panjer' where that is the run's engine.
    grid_var DOUBLE NOT NULL, -- The VaR by that engine.
    grid_error DOUBLE NOT NULL, -- How far it moved when the grid's step was last halved.
    difference DOUBLE NOT NULL, -- The simulated VaR less the grid's.
    relative_difference DOUBLE, -- The difference as a share of the grid's VaR.
    disagrees BOOLEAN NOT NULL, -- Whether the difference is beyond five standard errors, three grid errors and 0.1% together.
    single_loss_var DOUBLE -- The single-loss approximation, which is close only for heavy tails.
);

-- One row per copula: the total before insurance, had it joined the same cells.
CREATE TABLE results.copula_totals (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    copula VARCHAR NOT NULL, -- The copula; 'comonotonic' is the plain sum of VaRs.
    chosen BOOLEAN NOT NULL, -- Whether it gave the capital. The others are simulated less precisely.
    var DOUBLE NOT NULL, -- The total's VaR at the capital's confidence level.
    es DOUBLE, -- Its expected shortfall; NULL where it is infinite.
    standard_error DOUBLE NOT NULL, -- The standard error on the VaR.
    diversification_benefit DOUBLE NOT NULL -- The sum of the cells' VaRs less this total.
);

-- One row per other definition of the VaR that the settings ask for, for each cell and the total. All are before insurance.
CREATE TABLE results.other_vars (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    definition VARCHAR NOT NULL, -- 'losses_above' a threshold, or 'sub_period_sum'.
    parameter DOUBLE NOT NULL, -- The threshold, or the number of periods in a year.
    cell VARCHAR, -- The cell; NULL for the whole bank.
    var DOUBLE NOT NULL, -- The VaR so defined, at the capital's confidence level.
    standard_error DOUBLE -- Its standard error; NULL for a cell, whose figure is by FFT.
);
