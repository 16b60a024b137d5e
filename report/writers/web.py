"""A brief as one HTML file that needs no network."""

from base64 import b64encode
from html import escape

from ...engine.progress import Progress
from ...graphics.blocks import Figure, Heading, Paragraph, Tabulated
from ...graphics.fonts import printable
from ...graphics.palette import LIGHT
from ..blocks import Callout, Item
from ..document import Document, is_figure_column

_STYLE = f"""
body {{ font: 16px/1.45 system-ui, sans-serif; color: {LIGHT["ink"]}; background: #fff; }}
body {{ max-width: 50rem; margin: 2rem auto; padding: 0 1rem; }}
h1 {{ line-height: 1.2; }}
h2, .lead {{ color: {LIGHT["accent"]}; }}
h2, h3 {{ break-after: avoid; }}
h1, p, li, td {{ white-space: pre-wrap; overflow-wrap: break-word; }}
.advice, .warning {{ padding: .6rem .9rem; margin: 1rem 0; border-left: 4px solid; }}
.advice {{ font-size: 1.3em; font-weight: bold; }}
.advice {{ background: {LIGHT.tint("accent", 0.1)}; border-color: {LIGHT["accent"]}; }}
.warning {{ background: {LIGHT.tint("bad", 0.08)}; border-color: {LIGHT["bad"]}; }}
.advice p, .warning p {{ margin: .2rem 0; }}
.lead {{ font-size: 1.2em; }}
.note, caption, figcaption {{ color: {LIGHT["muted"]}; font-size: .85rem; text-align: left; }}
.code {{ font-family: monospace; }}
figure {{ margin: 1.5rem 0; break-inside: avoid; }}
img {{ width: 100%; }}
.table {{ overflow-x: auto; margin: 1.2rem 0; }}
table {{ border-collapse: collapse; width: 100%; font-size: .85rem; }}
caption {{ padding-bottom: .3rem; }}
th, td {{ padding: .25rem .5rem; border-bottom: 1px solid {LIGHT["faint"]}; text-align: left; vertical-align: top; }}
th {{ background: {LIGHT["box"]}; vertical-align: bottom; }}
.figure {{ text-align: right; font-variant-numeric: tabular-nums; }}
td.figure {{ white-space: nowrap; }}
"""


def _text(text: str) -> str:
    return escape(printable(text))


def _table(document: Document, block: Tabulated) -> str:
    rows = block.texts()
    classes = [' class="figure"' * is_figure_column(column[1:]) for column in zip(*rows, strict=True)]

    def line(cells: list[str], tag: str) -> str:
        inside = "".join(f"<{tag}{kind}>{_text(cell)}</{tag}>" for cell, kind in zip(cells, classes, strict=True))
        return f"<tr>{inside}</tr>\n"

    body = "".join(line(cells, "td") for cells in rows[1:])
    caption = f"<caption>{_text(document.caption(block))}</caption>"
    return (
        f'<div class="table"><table>{caption}\n<thead>{line(rows[0], "th")}</thead><tbody>{body}</tbody></table></div>'
    )


def write_web(document: Document, progress: Progress) -> tuple[bytes, list[str]]:
    """Return a document as the content of one HTML page, with an empty list of warnings."""
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(document.title)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{_text(document.title)}</h1>",
        f'<p class="note">{_text(document.byline)}</p>',
    ]
    for index, block in enumerate(document.blocks):
        progress(index / len(document.blocks))
        match block:
            case Heading(text, level):
                parts.append(f"<h{level + 1}>{_text(text)}</h{level + 1}>")
            case Paragraph(text, "bullet"):
                opening = parts.pop().removesuffix("</ul>") if parts[-1].endswith("</ul>") else "<ul>"
                parts.append(f"{opening}<li>{_text(text)}</li></ul>")
            case Paragraph(text, style):
                parts.append(f'<p class="{style}">{_text(text)}</p>')
            case Item(heading, text):
                parts.append(f"<p><strong>{_text(heading)}.</strong> {_text(text)}</p>")
            case Callout(kind, lines, heading):
                inside = [f"<strong>{_text(heading)}</strong>"] * bool(heading) + [_text(line) for line in lines]
                parts.append(f'<div class="{kind}">{"".join(f"<p>{line}</p>" for line in inside)}</div>')
            case Figure():
                source = f"data:image/svg+xml;base64,{b64encode(document.draw(block, 'svg')).decode()}"
                caption = f"<figcaption>{_text(document.caption(block))}</figcaption>"
                parts.append(f'<figure><img alt="{_text(block.description)}" src="{source}">{caption}</figure>')
            case Tabulated():
                parts.append(_table(document, block))
    return "\n".join([*parts, "</body></html>\n"]).encode(), []
