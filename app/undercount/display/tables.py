"""Tables as HTML, rounded so that they are the same on every processor."""

from html import escape

import pandas as pd

from undercount.common.text import number

SHORT = 26  # characters: a shorter cell, such as a number with its interval, stays on one line


def _text(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value)


def _cell(value: object) -> str:
    text = _text(value)
    opening = "<td nowrap>" if len(text) < SHORT else "<td>"
    return f"{opening}{escape(text)}</td>"


def table_html(table: pd.DataFrame) -> str:
    """The index is shown if it has a name."""
    table = table.reset_index() if any(table.index.names) else table
    head = "".join(f"<th>{escape(str(column))}</th>" for column in table.columns)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>\n" for row in table.itertuples(index=False))
    inner = f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>"
    kind = "table noted" if list(table.columns[-1:]) == ["note"] else "table"
    return f'<div class="{kind} mathjax_ignore"><table>\n{inner}</table></div>'


def table_text(table: pd.DataFrame) -> str:
    """The same cells in columns. The last is not padded, since it may be a long note."""
    table = table.reset_index() if any(table.index.names) else table
    rows = [list(map(_text, row)) for row in (table.columns, *table.itertuples(index=False))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def notes_html(notes: list[str]) -> str:
    """Messages that may hold a user's labels, which must not be read as Markdown."""
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f'<ul class="mathjax_ignore">{items}</ul>' if notes else ""
