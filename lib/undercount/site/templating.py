"""Fill a template. Text is escaped."""

from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from undercount.site.tables import table_html


@cache
def _environment() -> Environment:
    environment = Environment(loader=PackageLoader("undercount.site"), autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"table": lambda table: Markup(table_html(table)), "quote": quote}
    return environment


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(**values)
