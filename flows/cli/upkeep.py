"""`koma password`, `koma rebuild` and `koma prune`."""

from typing import Annotated

import typer

from flows.cli.common import HERE, WorkspaceOption, console, open_workspace


def register(app: typer.Typer) -> None:
    for command in (password, rebuild, prune):
        app.command()(command)


def password(workspace: WorkspaceOption = HERE) -> None:
    """Print the password of `koma serve`. Makes one if there is none."""
    from tasks.runtime.password import create_password, read_password

    opened = open_workspace(workspace)
    if not read_password(opened):
        opened.password_file.unlink(missing_ok=True)
        create_password(opened)
        console(stderr=True).print("This is new. It applies when `koma serve` next starts.")
    console().print(read_password(opened))


def rebuild(workspace: WorkspaceOption = HERE) -> None:
    """Make a damaged or missing store again from the files under raw/."""
    from tasks.market.rebuild import finish_rebuild, rebuild_if_corrupt
    from tasks.store.history import freshness

    opened = open_workspace(workspace)
    said = rebuild_if_corrupt(opened, or_missing=True) + finish_rebuild(opened)
    # Raises if the store could not be judged, as when it is in use.
    freshness(opened.database, wait_s=0)
    console().print("\n".join(said) or "The store is sound. Nothing was changed.")


def prune(
    workspace: WorkspaceOption = HERE,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List, and delete nothing.")] = False,
) -> None:
    """Delete old superseded downloads, and old replaced sets that were never live."""
    from tasks import retention
    from tasks.settings.loader import load_settings

    opened, screen = open_workspace(workspace), console()
    find = retention.expired if dry_run else retention.prune
    paths = find(opened, load_settings(opened).operations)
    for path in paths:
        screen.print(path.relative_to(opened.root).as_posix())
    screen.print(f"{len(paths)} file(s) or set(s) {'would be' if dry_run else 'were'} deleted.")
