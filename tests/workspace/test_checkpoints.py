from functools import partial

import numpy as np

from oprisk.workspace import checkpoints
from oprisk.workspace.checkpoints import Checkpoint
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings import Settings


def fit(losses, settings):
    return losses.sum()


def simulate(losses, settings):
    return losses.max()


def checkpoint(tmp_path, work=fit, losses=(1.0, 2.0), **settings):
    workspace = Workspace(tmp_path)
    workspace.state.mkdir(exist_ok=True)
    return Checkpoint.of(workspace, partial(work, settings=Settings(**settings)), np.array(losses))


def test_only_the_same_input_settings_and_code_find_a_result(tmp_path, monkeypatch):
    checkpoint(tmp_path).save(3.0)
    assert checkpoint(tmp_path).load() == (3.0,)
    assert checkpoint(tmp_path, losses=(1.0, 2.0000001)).load() is None
    assert checkpoint(tmp_path, seed=2).load() is None
    assert checkpoint(tmp_path, model={"frequency": "poisson"}).load() is None
    assert checkpoint(tmp_path, work=simulate).load() is None
    monkeypatch.setattr(checkpoints, "numerical_version", lambda: "another")
    assert checkpoint(tmp_path).load() is None


def test_a_half_written_result_is_not_used(tmp_path):
    kept = checkpoint(tmp_path)
    kept.save(list(range(100)))
    kept.path.write_bytes(kept.path.read_bytes()[:-5])
    assert kept.load() is None
