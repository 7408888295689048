"""Weeks, under the names by which notebooks import them."""

from undercount.reader.calendar import monday, week_label

__all__ = ["monday", "week_label"]
