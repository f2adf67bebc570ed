-- One row per approach and cause of its move since the previous as-of date. The changes add up to
-- the move. There are no rows for a first as-of date.
CREATE TABLE results.bridge (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approach VARCHAR NOT NULL, -- 'lda' or 'sma', as in results.capital.
    position INTEGER NOT NULL, -- The order in which the causes were applied, from 1.
    step VARCHAR NOT NULL, -- The cause, such as 'new_losses', 'restatements' or 'window'.
    change DOUBLE NOT NULL, -- What it added to the capital.
    capital DOUBLE NOT NULL, -- The capital with this cause and all before it.
    previous_run_id VARCHAR NOT NULL, -- The run that the bridge starts from.
    previous_as_of DATE NOT NULL, -- That run's as-of date.
    previous_capital DOUBLE NOT NULL, -- That run's capital.
    note VARCHAR NOT NULL -- What changed.
);

-- One row per approach and loss, for the new and restated losses that moved it most.
CREATE TABLE results.bridge_incidents (
    run_id VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    approach VARCHAR NOT NULL, -- As in results.bridge.
    rank INTEGER NOT NULL, -- The place by size of effect, from 1.
    step VARCHAR NOT NULL, -- The step that it is part of: 'new_losses' or 'restatements'.
    loss_id VARCHAR NOT NULL, -- The loss, as in results.losses: its root event, or else its incident.
    description VARCHAR, -- Its description.
    business_line VARCHAR NOT NULL,
    event_type VARCHAR NOT NULL,
    loss_date DATE NOT NULL, -- Its date.
    previous_amount DOUBLE NOT NULL, -- What the approach counted for it before; 0 for a new loss.
    amount DOUBLE NOT NULL, -- What it counts now; 0 for one that was withdrawn.
    effect DOUBLE -- The capital after its step, less what that would be with this loss as it was.
);
