"""A plain Excel workbook whose bytes depend on its cells alone.

openpyxl stamps the time into what it saves, and takes ten times as long over a fleet's sheets.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

Cell = str | float | None

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_LONGEST_TAB = 31
# The indices of `_STYLES`: plain, heading, and numbers with so many decimals.
_HEADING, _STYLE_BY_DECIMALS = 1, {0: 0, 1: 2, 2: 3}
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="#,##0.0"/>'
    '</numFmts><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="4"><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/>'
    '<xf xfId="0" numFmtId="164" applyNumberFormat="1"/>'
    '<xf xfId="0" numFmtId="2" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


@dataclass(frozen=True)
class Sheet:
    """The headings and the first `label_columns` stay in view. Text is never a formula."""

    name: str
    headings: Sequence[Sequence[Cell]]
    rows: Sequence[Sequence[Cell]]
    # By column.
    decimals: Sequence[int]
    widths: Sequence[int]
    label_columns: int = 1


def xlsx_bytes(sheets: Sequence[Sheet]) -> bytes:
    numbers = range(1, len(sheets) + 1)
    tabs = "".join(
        f'<sheet name={quoteattr(_literal(name))} sheetId="{n}" r:id="rId{n}"/>'
        for n, name in zip(numbers, _tab_names(sheet.name for sheet in sheets), strict=True)
    )
    kinds = {f"worksheets/sheet{n}.xml": "worksheet" for n in numbers} | {"styles.xml": "styles"}
    parts = {
        "[Content_Types].xml": _content_types(kinds | {"workbook.xml": "sheet.main"}),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}">'
        f"<bookViews><workbookView/></bookViews><sheets>{tabs}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(kinds),
        "xl/styles.xml": _STYLES,
        **{f"xl/worksheets/sheet{n}.xml": _sheet(sheets[n - 1]) for n in numbers},
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, xml in parts.items():
            # Dated 1980, and marked as from one system whichever wrote it.
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _content_types(kinds: dict[str, str]) -> str:
    parts = "".join(
        f'<Override PartName="/xl/{path}" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{parts}</Types>'
    )


def _relations(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATION}/{kind}" Target="{path}"/>'
        for n, (path, kind) in enumerate(kinds.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _tab_names(names: Iterable[str]) -> Iterator[str]:
    """Excel wants them short, distinct whatever their case, and free of a few characters."""
    taken = {"history"}
    for name in names:
        plain, count = re.sub(r"[\[\]:*?/\\'：＊？／＼￥［］]", "_", name), 1
        tab = _cut(plain, _LONGEST_TAB)
        while tab.casefold() in taken:
            count += 1
            tab = f"{_cut(plain, _LONGEST_TAB - len(str(count)) - 3)} ({count})"
        taken.add(tab.casefold())
        yield tab


def _cut(text: str, length: int) -> str:
    """Excel counts in UTF-16."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")


def _literal(text: str) -> str:
    """Excel would read _x0041_ as the letter A."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _sheet(sheet: Sheet) -> str:
    top, left = len(sheet.headings), sheet.label_columns
    letters = [_letters(column) for column in range(len(sheet.widths))]
    rows = []
    for number, row in enumerate([*sheet.headings, *sheet.rows], start=1):
        cells = (
            _cell(f"{letter}{number}", value, _HEADING if number <= top else _STYLE_BY_DECIMALS[n])
            for letter, value, n in zip(letters, row, sheet.decimals, strict=False)
            if value is not None
        )
        rows.append(f'<row r="{number}">{"".join(cells)}</row>')
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
        for n, width in enumerate(sheet.widths, start=1)
    )
    return (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0"><pane xSplit="{left}" '
        f'ySplit="{top}" topLeftCell="{_letters(left)}{top + 1}" activePane="bottomRight" '
        f'state="frozen"/></sheetView></sheetViews><cols>{columns}</cols>'
        f"<sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _cell(place: str, value: str | float, style: int) -> str:
    if isinstance(value, str):
        text = f'<t xml:space="preserve">{escape(_literal(value))}</t>'
        return f'<c r="{place}" s="{style}" t="inlineStr"><is>{text}</is></c>'
    return f'<c r="{place}" s="{style}"><v>{value:.12g}</v></c>'
