import logging

import pytest

from models.errors import InputError
from tasks.runtime.outcome import explain
from tasks.secrecy import guard_secrets, redact
from tasks.settings.base import Section
from tasks.settings.loader import alarm_settings, load_settings
from tasks.workspace import Workspace


class Vendor(Section):
    url: str = "https://desk:hunter22@vendor.example/v1?area=3&apikey=abc123"
    weather_key: str = "k3y/with+signs"


def test_a_setting_is_secret_by_its_name_and_stays_usable():
    vendor = Vendor()
    assert vendor.model_dump(mode="json") == {
        "url": "https://***@vendor.example/v1?area=3&apikey=***"
    }
    assert repr(vendor) == "Vendor(url='https://***@vendor.example/v1?area=3&apikey=***')"
    assert Vendor(**vendor.model_dump()).weather_key == "k3y/with+signs"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("at tcp://me:p@ss/w@host:1.", "at tcp://***@host:1."),
        ("https://t0ken@host/x", "https://***@host/x"),
        ("https://host/@desk, 450 @ 0.01", "https://host/@desk, 450 @ 0.01"),
    ],
)
def test_logins_in_addresses(text, shown):
    assert redact(text) == shown


def test_errors_and_every_log_hide_a_secret_that_a_library_quotes(caplog):
    guard_secrets({"sources": Vendor().model_dump()})
    error = ValueError("bad key k3y%2Fwith%2Bsigns for hunter22")
    logging.getLogger("some.library").error("sent %s", "k3y/with+signs", exc_info=error)

    assert explain(error) == "Unexpected ValueError: bad key *** for ***"
    assert "sent ***\nValueError: bad key *** for ***" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        '[sources]\njepx_url = "http://me:s3cret/x@host"',
        '[sources]\njepx_url = "http://me:s3cret＠host"',
        '[sources]\njepx_url = "me:s3cret@host"',
        '[operations]\ndask_address = ["tcp://me:s3cret@host"]',
        '[sources]\nmisspelt_kye = "s3cret"',
    ],
)
def test_a_mistake_near_a_secret_does_not_show_it(tmp_path, text):
    (tmp_path / "koma.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load_settings(Workspace(tmp_path))
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ('[operations]\r\nwebhook_url = "http://h/a#b" # ours\r\n[plan\r\n', "http://h/a#b"),
        ("# webhook_url = 'http://h/old'\noperations.webhook_url='http://h/a'", "http://h/a"),
        ("[operations]\nwebhook_url = “http://h/a”", "http://h/a"),
        ('[operations]\nwebhook_url = ""\nx', ""),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_webhook_is_found_in_a_broken_file(tmp_path, text, found, encoding):
    (tmp_path / "koma.toml").write_bytes(text.encode(encoding))
    assert alarm_settings(Workspace(tmp_path)).webhook_url == found
