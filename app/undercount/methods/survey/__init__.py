"""`serosurvey`: seroprevalence from a user's own survey. Start at `function`, then `analysis`."""
