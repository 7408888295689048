"""Seroprevalence from a user's own survey: what `undercount.serosurvey` does between reading and writing."""
