import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.errors import InputError
from tasks.settings.catalogue import commented_toml, entries
from tasks.settings.loader import load_settings
from tasks.settings.schema import Settings
from tasks.workspace import Workspace


def load(folder, text, encoding="utf-8"):
    (folder / "koma.toml").write_bytes(text.encode(encoding))
    return load_settings(Workspace(folder))


def test_no_file_and_the_commented_file_both_give_the_defaults(tmp_path):
    assert load_settings(Workspace(tmp_path)) == Settings()
    assert load(tmp_path, commented_toml()) == Settings()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_notepad_may_save_it_in_any_encoding(tmp_path, encoding):
    text = '# 計画の設定\r\n[plan]\r\nmethod = "staged"\r\n'
    assert load(tmp_path, text, encoding).plan.method == "staged"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[plan]\nconfidance = 0.9",
            "no setting 'confidance'. Did you mean confidence under [plan]?",
        ),
        ("[plan]\nspread_jpy_per_kwh = 1", "Did you mean spread_jpy_per_kwh under [settlement]?"),
        ("[settlement]\nspread = 1", "Did you mean spread_jpy_per_kwh"),
        ('method = "staged"', "Did you mean method under [plan]?"),
        ("[plans]", "there is no section 'plans'. Did you mean [plan]?"),
        ("plan = 1", "plan must be a section"),
        ("[plan]\nconfidence = 95", "[plan] confidence = 95: should be less than 1."),
        ("[plan]\nscenarios = 5001", "should be less than or equal to 5000"),
        ("[plan]\nscenarios = true", "[plan] scenarios = true: should be a number"),
        ("[plan]\nmethod = staged", "is not valid TOML: Invalid value (at line 2, column 10)"),
    ],
)
def test_a_mistake_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, text)


def test_a_bad_address_is_not_repeated_since_it_may_hold_a_secret(tmp_path):
    with pytest.raises(InputError, match="webhook_url") as caught:
        load(tmp_path, '[operations]\nwebhook_url = "hooks.invalid/s3cret"')
    assert "s3cret" not in str(caught.value)


VALUES = ["0", "-1", "1e400", "nan", "true", '""', '"x"', '"http://["', "[]", "[[1]]", "[{}]", "{}"]


@settings(max_examples=200)
@given(st.sampled_from(entries()), st.sampled_from([*VALUES, "{a=1}", "08:30:00", "2026-01-01"]))
def test_any_value_gives_settings_or_a_message(tmp_path, entry, value):
    try:
        assert isinstance(load(tmp_path, f"[{entry.section}]\n{entry.key} = {value}"), Settings)
    except InputError as error:
        assert f"koma.toml: [{entry.section}]" in str(error)


def test_every_setting_has_a_description():
    assert all(entry.description for entry in entries())
