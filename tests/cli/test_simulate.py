import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from oprisk.commands.model_file import read_model
from oprisk.workspace.cluster import open_cluster
from oprisk_models._core import compiled
from oprisk_models._core.compute import Compute
from oprisk_models.aggregation.bank_result import bank_result
from oprisk_models.aggregation.request import Request

ONE = """
[[cell]]
name = "a"
frequency = { family = "poisson", mean = 100 }
severity = { family = "lognormal", mu = 0, sigma = 2 }
"""
TWO = f"""
dependence = {{ copula = "t", correlation = [[1, 0.3], [0.3, 1]], dof = 4 }}
{ONE}
[[cell]]
name = "[bold]b"
frequency = {{ family = "negative_binomial", mean = 20, size = 5 }}
severity = {{ family = "gpd", xi = 0.6, beta = 5, lower = 1 }}
[[cell.source]]
frequency = {{ family = "poisson", mean = 0.01 }}
severity = {{ family = "weibull", shape = 0.5, scale = 500 }}

[[policy]]
name = "cover"
cells = ["a", "[bold]b"]
deductible = 100
annual_limit = 500
"""


@pytest.fixture
def model(tmp_path):
    def write(text):
        (tmp_path / "model.toml").write_text(text)
        return tmp_path / "model.toml"

    return write


@pytest.mark.parametrize("engine", ["mc", "fft", "panjer"])
def test_one_cell_is_the_total(oprisk, model, engine):
    printed = oprisk("simulate", model(ONE), "--engine", engine, "--json").json()
    total, (cell,) = printed["total"], printed["cells"]
    assert total["var"] == pytest.approx(5853.06, abs=4 * total["standard_error"] + 0.3)
    assert total["es"] == pytest.approx(9470.9, rel=0.005)
    assert total.items() <= cell.items()


def test_the_same_figures_on_any_number_of_workers_but_not_for_another_seed(oprisk, model):
    def run(*options):
        return oprisk("simulate", model(TWO), "--precision", 0.0012, "--json", *options).json()

    first = run("--workers", 1)
    assert first == run("--workers", 2) == run("--workers", 4)
    assert first["total"]["var"] != run("--seed", 2)["total"]["var"]
    assert first["precision"] <= 0.0012
    assert first["policy_savings"][0]["amount"] == pytest.approx(500, rel=0.05)


def test_the_same_figures_from_worker_processes_and_a_named_scheduler(oprisk, model):
    bank, request = read_model(model(TWO)), Request(years=50_000)
    here = bank_result(bank, request, Compute())
    with open_cluster(2, None) as compute:
        assert bank_result(bank, request, compute) == here
        options = "--years", 50_000, "--scheduler", compute.client.scheduler.address, "--json"
        assert oprisk("simulate", model(TWO), *options).json()["total"]["var"] == here.capital.var


def test_the_table_shows_every_level_and_option(oprisk, model):
    options = "--years", 20_000, "--level", 0.99, "--above", 10, "--sub-periods", 2
    printed = oprisk("simulate", model(TWO), *options).out
    expected = "99.9%", "at 99%", "[bold]b", "cover saves", "at least 10", "2 parts", "20,000"
    assert all(text in printed for text in expected)


def test_an_infinite_mean_is_null_with_a_reason(oprisk, model):
    text = ONE.replace('"lognormal", mu = 0, sigma = 2', '"gpd", xi = 1, beta = 1')
    outcome = oprisk("simulate", model(text), "--json")
    assert outcome.json()["total"]["es"] is None
    assert "mean loss is infinite in a" in outcome.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no cells"),
        ("[[cell]\n", "not a valid TOML file"),
        (ONE.replace("[[cell]]", "[cell]"), "write [[cell]]"),
        (ONE.replace("[[cell]]", "[[cells]]"), "Did you mean `cell`"),
        (ONE + ONE, "Two cells are named `a`"),
        (ONE.replace("sigma = 2", "sigma = -2"), "Cell `a`: `severity`: The lognormal parameter"),
        (ONE.replace("mean = 100", "men = 100"), "Cell `a`: `frequency`: poisson has no parameter"),
        (ONE.replace("mean = 100", 'mean = "many"'), "`mean` must be a finite number"),
        (ONE.replace("severity", "severty"), "Did you mean `severity`"),
        (ONE.rpartition("severity")[0], "Cell `a`: `severity` is missing"),
        (ONE.replace('"lognormal", mu = 0, sigma', '"gumbel", location = 0, scale'), "lower = 0"),
        (ONE.replace("mu = 0", "mu = 800"), "too large"),
        ('dependence = "t"' + ONE, "`dependence`: It must be a table"),
        (TWO.replace("[[1, 0.3], [0.3, 1]]", "[[1]]"), "1 rows, for 2 cells"),
        (TWO.replace('cells = ["a",', 'cells = ["c",'), "Policy `cover`: Unknown cell `c`"),
        (TWO.replace("scale = 500", "scale = 0"), "Cell `[bold]b`: source 1: `severity`"),
    ],
)
def test_mistakes_in_the_file_are_named(oprisk, model, text, message):
    outcome = oprisk("simulate", model(text), "--json")
    assert (outcome.code, outcome.out) == (1, "")
    assert message in outcome.err


@pytest.mark.parametrize("option", [("--precision", 0), ("--precision", "nan"), ("--level", 99.9)])
def test_mistakes_in_options_are_named(oprisk, model, option):
    assert f"{option[0]} must be from" in oprisk("simulate", model(ONE), *option).err


def test_a_missing_file(oprisk, tmp_path):
    assert "Cannot read" in oprisk("simulate", tmp_path / "absent.toml").err


def test_kernels_work_where_nothing_can_be_written(tmp_path):
    """A file in place of each cache folder blocks it, even for the superuser."""
    shutil.copy(compiled.__file__, tmp_path)
    (tmp_path / "__pycache__").touch()
    script = tmp_path / "script.py"
    script.write_text("from compiled import kernel\n@kernel\ndef f(x): return x + 1\nprint(f(1))")
    blocked = str(tmp_path / "__pycache__")
    environment = os.environ | {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": ""}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert done.stdout == "2\n", done.stderr


def test_the_manuals_model_runs(oprisk, model):
    page = (Path(__file__).parents[2] / "docs/methods/simulation.md").read_text(encoding="utf-8")
    text = page.split("```toml")[1].split("```")[0]
    printed = oprisk("simulate", model(text), "--json").json()
    assert 0.8 * printed["gross"]["var"] <= printed["total"]["var"] < printed["gross"]["var"]


def test_the_annual_loss_is_described_and_drawn(oprisk, model, tmp_path):
    options = "--engine", "fft", "--fit", "--plots", tmp_path / "plots.html", "--json"
    total = oprisk("simulate", model(ONE), *options).json()["total"]
    # A compound Poisson's k-th cumulant is the count's mean times the loss's k-th moment.
    assert total["moments"]["skewness"] == pytest.approx(math.exp(6) / 10)
    assert sum(each["probability"] for each in total["histogram"]) == pytest.approx(1)
    gaps = {fit["family"]: fit["relative_difference"] for fit in total["fits"]}
    assert gaps["gamma"] < -0.5 < -0.02 < gaps["gpd"] < 0.02
    assert "Normal Q-Q plot" in (tmp_path / "plots.html").read_text(encoding="utf-8")
    shown = oprisk("simulate", model(TWO), "--years", 20_000, "--tail-share", 0.05).out
    assert all(text in shown for text in ("does not exist", "gpd above", "before insurance"))
