"""A bank's model as plain tables: the form of a model file, and of the model that a run stores."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields
from typing import Any

from oprisk_models._core.specs import finite_number, suggestion
from oprisk_models.copulas import Dependence, copula_from_spec
from oprisk_models.errors import ModelError
from oprisk_models.frequency import frequency_from_spec
from oprisk_models.insurance.policy import Policy
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import INTERNAL, CellModel, LossSource, UncertainSource
from oprisk_models.severity import severity_from_spec

Spec = dict[str, Any]
_PAIR = ("frequency", "severity")


def bank_from_spec(spec: Mapping[str, Any]) -> BankModel:
    """Without a `dependence` table the cells are independent."""
    _table(spec, ("cell", "dependence", "policy"))
    cells = []
    for number, cell in enumerate(_tables(spec, "cell"), start=1):
        name = cell.get("name", f"cell {number}")
        with _within(f"Cell `{name}`"):
            cells.append(cell_from_spec({**cell, "name": name}))
    if not cells:
        raise ModelError("The model has no cells. Add a [[cell]] with a frequency and a severity.")
    policies = []
    for number, policy in enumerate(_tables(spec, "policy"), start=1):
        name = str(policy.get("name", f"policy {number}"))
        with _within(f"Policy `{name}`"):
            policies.append(policy_from_spec({**policy, "name": name}))
            named = dict.fromkeys(cell for cell in policies[-1].cells if "*" not in cell)
            _table(named, [cell.name for cell in cells], "cell")
    with _within("`dependence`"):
        dependence = dependence_from_spec(spec.get("dependence") or {"copula": "independent"})
        dependence.copula.check_size(len(cells))
    return BankModel(tuple(cells), dependence, tuple(policies))


def cell_from_spec(spec: Mapping[str, Any]) -> CellModel:
    """A cell has one frequency and severity of its own, a list of sources, or both."""
    own = {key: value for key, value in spec.items() if key not in ("name", "source")}
    _table(own, ("name", *_PAIR, "source", "variant"))
    if not isinstance(spec["name"], str) or not spec["name"]:
        raise ModelError("`name` must be text.")
    sources = [_source(own)] if own or "source" not in spec else []
    for number, source in enumerate(_tables(spec, "source"), start=1):
        with _within(f"source {number}"):
            sources.append(_source(source))
    return CellModel(spec["name"], tuple(sources))


def cell_to_spec(cell: CellModel) -> Spec:
    return {"name": cell.name, "source": [_source_to_spec(source) for source in cell.sources]}


def dependence_from_spec(spec: Any) -> Dependence:
    values = dict(_table(spec))
    alternatives = tuple(map(copula_from_spec, _tables(values, "alternatives")))
    values.pop("alternatives", None)
    return Dependence(copula_from_spec(values), alternatives)


def dependence_to_spec(dependence: Dependence) -> Spec:
    alternatives = [copula.to_spec() for copula in dependence.alternatives]
    return dependence.copula.to_spec() | {"alternatives": alternatives}


def policy_from_spec(spec: Mapping[str, Any]) -> Policy:
    values = dict(_table(spec, [field.name for field in fields(Policy)]))
    cells = values.pop("cells", None)
    if not isinstance(cells, list | tuple) or not all(isinstance(cell, str) for cell in cells):
        raise ModelError("`cells` must be a list of the names of the cells that it covers.")
    name, insurer = values.pop("name"), str(values.pop("insurer", ""))
    clause_of = str(values.pop("clause_of", ""))
    terms = {key: finite_number("policy", key, value) for key, value in values.items()}
    return Policy(name, tuple(cells), insurer=insurer, clause_of=clause_of, **terms)


def policy_to_spec(policy: Policy) -> Spec:
    """A limit that does not exist is left out, and so is `clause_of` for a whole policy."""
    spec = {key: value for key, value in asdict(policy).items() if value != math.inf}
    if not policy.clause_of:
        del spec["clause_of"]
    return spec


def _source(spec: Mapping[str, Any]) -> LossSource | UncertainSource:
    if "variant" not in spec:
        return _loss_source(_table(spec, ("name", *_PAIR, "variant")))
    _table(spec, ("name", "variant"))
    forms, weights = [], []
    for number, variant in enumerate(_tables(spec, "variant"), start=1):
        with _within(f"variant {number}"):
            forms.append(_loss_source(_table(variant, ("name", "weight", *_PAIR))))
            weights.append(finite_number("variant", "weight", variant.get("weight", 1)))
    if not weights or min(weights) < 0 or max(weights) == 0:
        raise ModelError("No variant's `weight` may be negative, and one must be above zero.")
    return UncertainSource(tuple(forms), tuple(weights), str(spec.get("name", INTERNAL)))


def _loss_source(spec: Mapping[str, Any]) -> LossSource:
    for key in _PAIR:
        if key not in spec:
            raise ModelError(f"`{key}` is missing. Add {key} = {{ family = ... }}.")
    with _within("`frequency`"):
        frequency = frequency_from_spec(_table(spec["frequency"]))
    with _within("`severity`"):
        severity = severity_from_spec(_table(spec["severity"]))
        if severity.log_reach(0.0) < -1e-9:
            raise ModelError("It can give negative losses. Add lower = 0.")
    return LossSource(frequency, severity, str(spec.get("name", INTERNAL)))


def _source_to_spec(source: LossSource | UncertainSource) -> Spec:
    if isinstance(source, LossSource):
        pair = {"frequency": source.frequency.to_spec(), "severity": source.severity.to_spec()}
        return {"name": source.name, **pair}
    pairs = zip(source.weights, source.variants, strict=True)
    forms = [{"weight": weight, **_source_to_spec(variant)} for weight, variant in pairs]
    return {"name": source.name, "variant": forms}


def _table(value: Any, known: Iterable[str] | None = None, kind: str = "key") -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ModelError(f"It must be a table in braces, not {value!r}.")
    names = list(value if known is None else known)
    for key in value:
        if key not in names:
            raise ModelError(f"Unknown {kind} `{key}`. {suggestion(key, names)}")
    return value


def _tables(spec: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    values = spec.get(key, [])
    if not isinstance(values, list) or not all(isinstance(value, Mapping) for value in values):
        raise ModelError(f"`{key}` must be a list of tables: write [[{key}]] above each.")
    return values


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{place}: {error}") from None
