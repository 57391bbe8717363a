"""A laid-out briefing as a Word file. Its words and tables can be edited; its pictures are images."""

import io
from typing import Any

from .pdf import fitted, to_png

_INK, _MUTED, _RULE, _WASH = "1F2429", "565E66", "DCD9D1", "E9F1F7"
_PAPERS = {"us-letter": (8.5, 11.0), "a4": (8.27, 11.69)}
_MARGIN = 0.7
# Font, points, colour, bold, and points before and after.
_STYLES = {
    "Normal": ("Arial", 9, _INK, False, 0, 3),
    "Title": ("Georgia", 20, _INK, True, 0, 2),
    "Subtitle": ("Arial", 10, _MUTED, False, 0, 8),
    "Heading 1": ("Arial", 10, _INK, True, 8, 3),
    "List Bullet": ("Georgia", 10.5, _INK, False, 0, 4),
    "Caption": ("Arial", 7.5, _MUTED, False, 2, 2),
    "Footer": ("Arial", 7.5, _MUTED, False, 0, 0),
    "Table Text": ("Arial", 8.5, _INK, False, 1.5, 1.5),
    "Key Figure": ("Arial", 14, _INK, True, 0, 0),
}


def to_word(brief: dict[str, Any]) -> bytes:
    from docx import Document
    from docx.shared import Inches

    brief, document = fitted(brief)[0], Document()
    _set_styles(document)
    section, (width, height) = document.sections[0], _PAPERS[brief["paper"]]
    section.page_width, section.page_height = Inches(width), Inches(height)
    section.left_margin = section.right_margin = section.bottom_margin = Inches(_MARGIN)
    section.top_margin, section.footer_distance = Inches(0.6), Inches(0.35)
    section.footer.paragraphs[0].text = brief["made"]
    about = document.core_properties
    about.title, about.author, about.comments = brief["title"][:255], "", ""
    document.add_paragraph(brief["title"], "Title")
    document.add_paragraph(brief["subtitle"], "Subtitle")
    room = width - 2 * _MARGIN
    for row in brief["rows"]:
        if len(row) == 1:
            _add(document, row[0], room)
            continue
        for cell, item in zip(document.add_table(1, 2).rows[0].cells, row, strict=True):
            _add(cell, item, room / 2 - 0.2)
            _drop_first_paragraph(cell)
    for text in filter(None, [brief["small_print"], f"Sources. {brief['sources']}"]):
        document.add_paragraph(text, "Caption")
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _set_styles(document: Any) -> None:
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Pt, RGBColor

    styles = document.styles
    for name, (font, size, colour, bold, before, after) in _STYLES.items():
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for themed in style.element.xpath(".//w:rFonts | .//w:contextualSpacing | .//w:rPr/w:spacing"):
            themed.getparent().remove(themed)
        style.font.name, style.font.size, style.font.bold, style.font.italic = font, Pt(size), bold, False
        style.font.color.rgb = RGBColor.from_string(colour)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1


def _add(place: Any, item: dict[str, Any], inches: float) -> None:
    """Adds an item to the document or to a cell."""
    from docx.shared import Inches

    match item["kind"]:
        case "findings":
            for text in item["texts"]:
                place.add_paragraph(text, "List Bullet")
        case "note":
            if item["title"]:
                place.add_paragraph(item["title"], "Heading 1")
            place.add_paragraph(" ".join(item["texts"]))
        case "stats":
            for cell, texts in zip(place.add_table(1, len(item["stats"])).rows[0].cells, item["stats"], strict=True):
                for text, style in zip(texts, ("Caption", "Key Figure", "Caption"), strict=True):
                    cell.add_paragraph(text, style)
                _drop_first_paragraph(cell)
        case "picture":
            place.add_paragraph(item["title"], "Heading 1")
            picture = place.add_paragraph().add_run().add_picture(io.BytesIO(to_png(item["svg"])), Inches(inches))
            picture._inline.docPr.set("descr", item["title"])
        case "table":
            place.add_paragraph(item["title"], "Heading 1")
            _table(place, item, inches)
    if item.get("caption"):
        place.add_paragraph(item["caption"], "Caption")


def _table(place: Any, item: dict[str, Any], inches: float) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls
    from docx.shared import Inches

    lines, count = [item["heads"], *item["cells"]], len(item["heads"])
    table = place.add_table(len(lines), count)
    table.autofit = False
    # A heading may take two lines, and a cell should take one.
    letters = [max(len(head) // 2, *map(len, cells)) + 4 for head, *cells in zip(*lines, strict=True)]
    widths = [Inches(inches * size / sum(letters)) for size in letters]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for number, (row, texts, is_marked) in enumerate(zip(table.rows, lines, [False, *item["marked"]], strict=True)):
        for cell, text, is_right, width in zip(row.cells, texts, item["right"], widths, strict=True):
            cell.width, paragraph = width, cell.paragraphs[0]
            paragraph.style = "Table Text"
            paragraph.paragraph_format.keep_with_next = True
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_right else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.add_run(text).bold = number == 0
            rule = f'<w:bottom w:val="single" w:sz="4" w:color="{_RULE if number else _INK}"/>'
            properties = cell._tc.get_or_add_tcPr()
            properties.append(parse_xml(f"<w:tcBorders {nsdecls('w')}>{rule}</w:tcBorders>"))
            if is_marked:
                properties.append(parse_xml(f'<w:shd {nsdecls("w")} w:val="clear" w:fill="{_WASH}"/>'))


def _drop_first_paragraph(cell: Any) -> None:
    """A new cell comes with an empty one."""
    cell._tc.remove(cell.paragraphs[0]._p)
