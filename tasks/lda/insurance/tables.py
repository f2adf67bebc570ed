"""Stores each policy's verdict, each haircut, and what each policy saves."""

from collections.abc import Sequence
from itertools import pairwise

from oprisk.tasks.lda.insurance.policies import REPLACED, Contract, load_contracts
from oprisk.workspace.run import Run
from oprisk_models.aggregation.bank_result import BankResult
from oprisk_models.aggregation.joint.insurance_relief import Relief, Saving
from oprisk_models.insurance.policy import STAGES, capped_capital, relief_is_capped
from oprisk_models.model.bank import BankModel


def store_insurance(run: Run, bank: BankModel, result: BankResult) -> None:
    contracts = load_contracts(run)
    _store_contracts(run, bank, contracts)
    if run.settings.insurance.enabled:
        _give_notices(run, bank, contracts)
    if result.relief:
        _store_steps(run, result, result.relief)
        _store_savings(run, result, result.relief)


def _store_contracts(run: Run, bank: BankModel, contracts: Sequence[Contract]) -> None:
    rows = (
        {
            "policy_id": each.policy.policy_id,
            "clause": each.clause,
            "insurer": each.policy.insurer or None,
            "insurer_rating": each.rating,
            "start_date": each.start,
            "end_date": each.end,
            "status": each.status,
            "reason": each.reason,
            "cells": list(filter(each.policy.covers, bank.names)),
            "deductible": each.policy.deductible,
            "loss_limit": each.policy.limit,
            "annual_deductible": each.policy.annual_deductible,
            "annual_limit": each.policy.annual_limit,
            "annual_sublimit": each.policy.annual_sublimit,
            "residual_days": each.policy.residual_days if each.end else None,
            "term_factor": each.policy.term_factor,
            "payment_rate": each.policy.payment_rate,
            "default_probability": each.policy.default_probability,
            "default_recovery": each.policy.default_recovery,
        }
        for each in contracts
    )
    run.append("insurance_policies", rows)


def _give_notices(run: Run, bank: BankModel, contracts: Sequence[Contract]) -> None:
    in_force = [each for each in contracts if each.status != "not_in_force"]
    if contracts and not in_force:
        message = "No policy is in force on the day after the as-of date. Add the renewals."
        run.notice("warning", "no_policy_in_force", message)
    renewed = {(each.policy.policy_id, each.clause) for each in in_force}
    for each in contracts:
        dropped = each.clause and (each.policy.policy_id, each.clause) not in renewed
        if dropped and each.reason == REPLACED:
            message = (
                f"The clause {each.clause} is no cover: a later start_date replaces the whole "
                "policy. Repeat the clause with that date if it goes on."
            )
            run.notice("warning", "clause_replaced", message, each.policy.policy_id)
    for each in in_force:
        name = each.policy.name
        if each.status == "ineligible":
            run.notice("info", "policy_ineligible", f"Not recognised: {each.reason}.", name)
        elif not any(map(each.policy.covers, bank.names)):
            message = "The policy covers no modelled cell. Check its lines and event types."
            run.notice("warning", "policy_covers_nothing", message, name)
        elif each.policy.term_factor == 0:
            message = "The policy has 90 days or less to run, so it saves nothing."
            run.notice("info", "policy_expiring", message, name)
    recognised = (each for each in in_force if each.status == "recognised")
    if unrated := dict.fromkeys(each.policy.policy_id for each in recognised if not each.rating):
        message = f"Recognised without an insurer_rating: {', '.join(unrated)}. Add the ratings."
        run.notice("warning", "insurer_unrated", message)


def _store_steps(run: Run, result: BankResult, relief: Relief) -> None:
    gross, capital, cap = result.gross.measures[0], result.capital.var, result.request.relief_cap
    uncapped = relief.stages[-1]
    capped = relief_is_capped(gross.var, gross.var - uncapped.amount, cap)
    if capped:
        message = f"Insurance relief of {uncapped.amount / gross.var:.1%} is capped at {cap:.0%}."
        run.notice("info", "relief_capped", message, "lda")
    error = cap * gross.standard_error if capped else uncapped.standard_error
    steps = {
        "gross": Saving(0.0, 0.0),
        **dict(zip(STAGES, relief.stages, strict=True)),
        "relief_cap": Saving(gross.var - capital, error),
    }
    capitals = pairwise([0.0, *(gross.var - saving.amount for saving in steps.values())])
    rows = (
        {
            "position": position,
            "step": step,
            "capital": after,
            "change": after - before,
            "relief": steps[step].amount,
            "relief_share": steps[step].amount / gross.var if gross.var else None,
            "standard_error": steps[step].standard_error,
        }
        for position, (step, (before, after)) in enumerate(zip(steps, capitals, strict=True), 1)
    )
    run.append("insurance_relief", rows)


def _store_savings(run: Run, result: BankResult, relief: Relief) -> None:
    gross, cap = result.gross.measures[0].var, result.request.relief_cap
    net = gross - relief.stages[-1].amount
    rows = (
        {
            "policy_id": policy.name,
            "var_saving": policy.saving.amount,
            "standard_error": policy.saving.standard_error,
            "capital_saving": capped_capital(gross, net + policy.saving.amount, cap)
            - capped_capital(gross, net, cap),
            "expected_contract_recovery": policy.mean_recoveries[0],
            **{
                f"{stage}_haircut": before - after
                for stage, (before, after) in zip(
                    STAGES[1:], pairwise(policy.mean_recoveries), strict=True
                )
            },
            "expected_recovery": policy.mean_recoveries[-1],
        }
        for policy in relief.policies
    )
    run.append("insurance_savings", rows)
