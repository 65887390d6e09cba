import asyncio
import os

import httpx
import pytest
from starlette.applications import Starlette

from models.errors import InputError
from tasks.desk.init import init_workspace
from tasks.runtime.guard import OwnPagesOnly
from tasks.runtime.password import read_password
from tasks.runtime.report_pages import report_route
from tasks.workspace import Workspace


@pytest.fixture
def get(tmp_path):
    for folder in ("bids/day", "private"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "report.html").write_text(folder, encoding="utf-8")
    app = OwnPagesOnly(Starlette(routes=[report_route(tmp_path, "")]), ["Desk.example"])

    async def ask(folder, headers):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            return await client.get(f"http://127.0.0.1/koma/{folder}/report.html", headers=headers)

    return lambda folder="bids/day", **headers: asyncio.run(ask(folder, headers))


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("127.0.0.1:4200", None, 200),
        ("127.0.0.1:4200", "http://127.0.0.1:4200", 200),
        # Through an SSH tunnel, and through a proxy that keeps or rewrites the host.
        ("localhost:9000", "http://localhost:9000", 200),
        ("[::1]:9000", "http://[::1]:9000", 200),
        ("desk.example", "https://desk.example", 200),
        ("127.0.0.1:4200", "https://desk.example", 200),
        ("other.example:4200", None, 403),
        ("other.example:4200", "http://other.example:4200", 403),
        ("127.0.0.1.other.example", None, 403),
        ("other.example@127.0.0.1", None, 403),
        ("127.0.0.1:port", None, 403),
        ("127.0.0.1:4200", "http://other.example", 403),
        ("127.0.0.1:4200", "http://localhost.other.example:4200", 403),
        # Another program's page on this host, and a file or a sandboxed frame.
        ("127.0.0.1:4200", "http://127.0.0.1:8000", 403),
        ("127.0.0.1:4200", "null", 403),
    ],
)
def test_who_is_answered(get, host, origin, status):
    assert get(host=host, **({"origin": origin} if origin else {})).status_code == status


def test_only_reports_are_served_and_never_into_a_frame(get):
    assert (get().text, get().headers["x-frame-options"]) == ("bids/day", "DENY")
    for folder in ("private", "bids/%2e%2e/private", "bids/none", "bids/%00"):
        assert get(folder).status_code == 404


def test_each_new_workspace_gets_its_own_password_and_an_old_one_on_request(tmp_path, koma):
    one, two, old = (Workspace(tmp_path / name) for name in ("one", "two", "old"))
    old.root.mkdir()
    old.settings_file.touch()
    for workspace in (one, two, old):
        init_workspace(workspace)

    assert len({read_password(one), read_password(two), ""}) == 3
    assert os.name == "nt" or one.password_file.stat().st_mode & 0o077 == 0
    assert read_password(old) == ""
    made, again = (koma("password", "-w", old.root).out.strip() for _ in range(2))
    assert made == again == read_password(old) != ""


def test_a_password_from_notepad_is_read_and_one_that_prefect_cannot_take_is_refused(tmp_path):
    workspace = Workspace(tmp_path)
    workspace.password_file.write_bytes(b"\xef\xbb\xbfdesk:open-sesame\r\n")
    assert read_password(workspace) == "desk:open-sesame"
    workspace.password_file.write_text("合言葉", encoding="cp932")
    with pytest.raises(InputError, match=r"koma\.password: must be one line"):
        read_password(workspace)
