"""Stage 5, for `serosurvey`: `survey` counts the people, and `strata` matches them with a population."""
