"""[tables]."""

from pydantic import Field

from tasks.settings.base import Section


class TableSettings(Section):
    own_files: tuple[str, ...] = Field(
        (),
        description="Files and folders in the workspace that are not meant for koma, such as "
        '["old", "*_backup.xlsx"]. Any other table that koma does not read is named.',
    )
    own_sheets: tuple[str, ...] = Field(
        (), description='Sheets that are not meant for koma, such as ["計算*"].'
    )
    own_columns: tuple[str, ...] = Field(
        (), description='Columns that are not meant for koma, such as ["備考", "担当"].'
    )
