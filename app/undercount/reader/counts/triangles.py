"""Counts by date and by date of report. Each report holds either what was new in it, or all that was known by then."""

from functools import partial

import pandas as pd

from undercount.reader.cells import calendar, labels
from undercount.reader.columns.lacking import Lack, where_option
from undercount.reader.tables.table import Table


def lack(table: Table, role: str, value: str, keys: list[str], report: str) -> Lack:
    """`keys` are the date and the strata. Counts that are brought up to date seldom fall."""
    header = table.headers[report]
    what = f"its dates repeat, once for each {header}, as in a reporting triangle"
    readings = [table.each(report, partial(calendar.parse_date, order=order)).dropna() for order in calendar.ORDERS]
    rows = table.cells.loc[max(readings, key=len).sort_values(kind="stable").index]
    changes = pd.to_numeric(rows[value], errors="coerce").groupby([rows[key] for key in keys], sort=False).diff()
    if (changes.dropna() < 0).mean() > 0.2:
        return Lack(table, f"{what}, and each report seems to add to the others", f"--counts {role}=line-list")
    latest = rows[report].iloc[-1]
    is_whole = (rows[report] == latest).sum() == len(rows[keys].drop_duplicates())
    option = where_option(header, labels.shown(latest)) if is_whole else ""
    return Lack(table, f"{what}, and each report seems to replace the last: keep only each date's latest row", option)
