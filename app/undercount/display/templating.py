"""Fill a template. Text is escaped."""

from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from undercount.display.tables import table_html

TEMPLATES = Path(__file__).with_name("templates")


@cache
def _environment() -> Environment:
    environment = Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"table": lambda table: Markup(table_html(table)), "quote": quote}
    return environment


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(**values)
