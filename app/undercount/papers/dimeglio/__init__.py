"""Dimeglio et al.: Occitania's predicted seroprevalence, and what could explain its gap to the surveys."""
