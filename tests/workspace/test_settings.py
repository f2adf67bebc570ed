import pytest

from oprisk.workspace.errors import UserError
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings import Settings
from oprisk.workspace.settings.loading import load_settings


def read(tmp_path, text, encoding="utf-8"):
    workspace = Workspace(tmp_path)
    workspace.settings_file.write_text(text, encoding=encoding)
    return load_settings(workspace)


@pytest.mark.parametrize(
    ("text", "nearest"),
    [
        ('curency = "EUR"', "currency"),
        ("[incidents]\ncolection_threshold = 1", "incidents.collection_threshold"),
        ("collection_threshold = 1", "incidents.collection_threshold"),
        ("[dependance]", "dependence"),
        ("[incidents]\nseed = 2", "seed"),
        ('[[validation.stresses]]\nname = "a"\nfrequncy = 2', "validation.stresses.frequency"),
    ],
)
def test_an_unknown_key_gets_the_nearest_one(tmp_path, text, nearest):
    with pytest.raises(UserError, match=f"unknown key .* Did you mean `{nearest}`"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seed = -1", "`seed`.*greater than or equal to 0"),
        ("seed = 1\nseed", "not a valid TOML file.*end of document"),
        ('[schedule]\ntimezone = "Paris"', "not a time zone"),
        ('[[validation.stresses]]\nname = "a"', "a stress needs"),
        ("[validation]\nreplicates = 20", "no test can fail under 99"),
    ],
)
def test_a_bad_value_is_named_with_its_file(tmp_path, text, cause):
    with pytest.raises(UserError, match=f"oprisk.toml.*({cause})"):
        read(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_is_read(tmp_path, encoding):
    assert read(tmp_path, "seed = 7\r\n", encoding).seed == 7


def test_stored_settings_read_back_equal(tmp_path):
    text = (
        "[incidents]\nobserved_from = 2016-01-01\n[incidents.columns]\ngross_loss = 'All Costs'\n"
        "[model.cells.'a/b']\nseverity = 'gpd'\nreason = 'why'\n[schedule]\nload_time = 04:30:00"
    )
    settings = read(tmp_path, text)
    stored = settings.model_dump_json(by_alias=True, exclude_unset=True)
    assert Settings.model_validate_json(stored) == settings
