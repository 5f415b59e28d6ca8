"""The XML of a workbook around its rows (ECMA-376 part 1, chapter 18)."""

from collections.abc import Mapping
from enum import IntEnum
from html import escape

from meterwire._words import width

MOST_PLACES = 30
_BUTTON = 4  # the cells that a filter's button and bold type take
_FIRST_PATTERN = 164  # lower numbers are Excel's own
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


class Style(IntEnum):
    GENERAL = 0
    HEADING = 1
    TEXT = 2
    MOMENT = 3
    DAY = 4
    SHARE = 5
    WHOLE = 6
    """Those of numbers with one decimal place, two, and so on, follow it."""


def letters(column: int) -> str:
    """From 1."""
    return letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def sheet_path(number: int) -> str:
    return f"xl/worksheets/sheet{number}.xml"


def sheet_start(widths: Mapping[str, int]) -> str:
    columns = "".join(
        f'<col min="{at}" max="{at}" width="{max(cells + 1, width(name) + _BUTTON) + 0.7}" customWidth="1"/>'
        for at, (name, cells) in enumerate(widths.items(), 1)
    )
    return (
        f'{_DECLARATION}<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/><selection pane="bottomLeft"/>'
        f"</sheetView></sheetViews><cols>{columns}</cols><sheetData>"
    )


def sheet_end(columns: int, rows: int) -> str:
    return (
        f'</sheetData><autoFilter ref="A1:{letters(columns)}{rows}"/>'
        '<pageSetup fitToHeight="0" orientation="landscape"/></worksheet>'
    )


def package(filters: Mapping[str, tuple[int, int]]) -> dict[str, str]:
    """The archive's other files, by name. `filters` has each sheet's name, and the columns and rows of its table."""
    inside = {sheet_path(number): "worksheet" for number in range(1, len(filters) + 1)} | {"xl/styles.xml": "styles"}
    files = {
        "[Content_Types].xml": _content_types(inside | {"xl/workbook.xml": "sheet.main"}),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relationships({path.removeprefix("xl/"): kind for path, kind in inside.items()}),
        "xl/workbook.xml": _workbook(filters),
        "xl/styles.xml": _styles(),
    }
    return {name: _DECLARATION + text for name, text in files.items()}


def _content_types(kinds: Mapping[str, str]) -> str:
    prefix = "application/vnd.openxmlformats"
    overrides = "".join(
        f'<Override PartName="/{path}" ContentType="{prefix}-officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{prefix}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(kinds: Mapping[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _workbook(filters: Mapping[str, tuple[int, int]]) -> str:
    sheets = names = ""
    for at, (name, (columns, rows)) in enumerate(filters.items()):
        own, table = f"localSheetId=\"{at}\">'{escape(name)}'!", f"$A$1:${letters(columns)}${rows}"
        sheets += f'<sheet name="{escape(name)}" sheetId="{at + 1}" r:id="rId{at + 1}"/>'
        names += f'<definedName name="_xlnm._FilterDatabase" hidden="1" {own}{table}</definedName>'
        names += f'<definedName name="_xlnm.Print_Titles" {own}$1:$1</definedName>'
    return (
        f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets><definedNames>{names}</definedNames></workbook>"
    )


def _styles() -> str:
    """In the order of Style. A text is indented, or it would touch the number before it."""
    places = (f"0.{'0' * count}".rstrip(".") for count in range(MOST_PLACES + 1))
    patterns = dict(enumerate(["yyyy-mm-dd hh:mm:ss", "yyyy-mm-dd", "0.00%", *places], _FIRST_PATTERN))
    plain = 'fontId="0" fillId="0" borderId="0"'
    styles = [
        f'<xf numFmtId="0" {plain} xfId="0"/>',
        '<xf numFmtId="0" fontId="1" fillId="2" borderId="1" xfId="0" applyFont="1" applyFill="1" applyBorder="1" '
        'applyAlignment="1"><alignment horizontal="center"/></xf>',
        f'<xf numFmtId="49" {plain} xfId="0" applyNumberFormat="1" applyAlignment="1">'
        '<alignment horizontal="left" indent="1"/></xf>',
        *(f'<xf numFmtId="{number}" {plain} xfId="0" applyNumberFormat="1"/>' for number in patterns),
    ]
    font = '<font>{}<sz val="11"/><name val="Calibri"/><family val="2"/></font>'
    fill = '<fill><patternFill patternType="{}">{}</patternFill></fill>'
    border = "<border><left/><right/><top/>{}<diagonal/></border>"
    lists = {
        "numFmts": [f'<numFmt numFmtId="{number}" formatCode="{code}"/>' for number, code in patterns.items()],
        "fonts": [font.format(""), font.format("<b/>")],
        "fills": [
            fill.format("none", ""),
            fill.format("gray125", ""),
            fill.format("solid", '<fgColor rgb="FFDDE4EE"/>'),
        ],
        "borders": [border.format("<bottom/>"), border.format('<bottom style="thin"><color auto="1"/></bottom>')],
        "cellStyleXfs": [f'<xf numFmtId="0" {plain}/>'],
        "cellXfs": styles,
        "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
    }
    inside = "".join(f'<{tag} count="{len(each)}">{"".join(each)}</{tag}>' for tag, each in lists.items())
    return f"<styleSheet {_MAIN}>{inside}</styleSheet>"
