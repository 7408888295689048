"""The small library: pure functions of arrays, which read nothing, draw nothing and print nothing.

sir/              Dimeglio et al.: their model, its calibration, the three explanations, and its fit to admissions
regional/         Pullano et al.: their model of transmission, its fit, and detection rates
surveillance/     Pullano et al.: delays to a test, imputation, and volunteers' reports
power_law.py      detection against incidence, and against tests
resampling.py     the fits behind it, for many bootstrap samples at once
serology/         a survey's prevalence, behind `undercount.serosurvey`
backcalculation/  infections from admissions, deaths and surveys, behind `undercount.detection`
covid.py, likelihood.py, priors.py    what these share
"""
