"""The tables that `serosurvey` takes."""
