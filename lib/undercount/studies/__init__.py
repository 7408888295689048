"""Where inputs meet equations and become result tables."""
