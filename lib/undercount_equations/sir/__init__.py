"""Dimeglio et al.: the infection-age SIR model, its calibration, and what could lower its prediction."""
