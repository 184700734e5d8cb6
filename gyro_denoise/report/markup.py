"""The parts of a report: one HTML file, with no scripts and nothing to fetch."""

import base64
import html
from collections.abc import Mapping, Sequence

from gyro_denoise.report.tables import Table

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c222b; background: #fff; margin: 0 auto;
       max-width: 70rem; padding: 1.5rem; }
h1 { margin: 0; } h1, h3, li, p { overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5dae1; } h3 { font-size: 1rem; }
nav a { margin-right: 1rem; color: #0b62c4; white-space: nowrap; }
img { width: 100%; height: auto; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .2rem 1.4rem .2rem 0; }
th { border-bottom: 1px solid #1c222b; } td { border-bottom: 1px solid #eceef2; }
.note { color: #566070; margin: .4rem 0; }
.warnings { background: #fff5e0; border-left: 4px solid #d1590b; padding: .6rem 1rem .6rem 2rem; }
.verdict { font-weight: 600; } pre { background: #f3f5f8; padding: .8rem; overflow-x: auto; }
"""


class Markup(str):
    """Text that is HTML already. Any other text is escaped on its way into a tag."""


def tag(name: str, *content: str, **attributes: str) -> Markup:
    inner = "".join(c if isinstance(c, Markup) else html.escape(c) for c in content)
    pairs = "".join(f' {key.rstrip("_")}="{html.escape(v)}"' for key, v in attributes.items())
    return Markup(f"<{name}{pairs}>" if name == "img" else f"<{name}{pairs}>{inner}</{name}>\n")


def document(title: str, subtitle: str, sections: Mapping[str, Sequence[Markup]]) -> str:
    """The whole page, with a link to each section."""
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    body = tag(
        "body",
        tag("h1", title),
        note(subtitle),
        tag("nav", *(tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items())),
        *(tag("section", tag("h2", n), *parts, id=anchors[n]) for n, parts in sections.items()),
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{tag('title', title)}<style>{_STYLE}</style>\n</head>\n{body}</html>\n"
    )


def figure(png: bytes, caption: str) -> list[Markup]:
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    return [note(caption), tag("img", src=source, alt=caption)]


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def grid(table: Table) -> Markup:
    head = [tag("tr", *(tag("th", cell) for cell in table.header))] if table.header else []
    rows = [tag("tr", *(tag("td", cell) for cell in row)) for row in table.rows]
    cells = tag("div", tag("table", *head, *rows), class_="scroll")
    return tag("div", tag("h3", table.title), cells, *map(note, table.notes))


def warning_list(warnings: Sequence[str]) -> list[Markup]:
    items = [tag("li", warning) for warning in warnings]
    return [tag("ul", *items, class_="warnings")] if items else []
