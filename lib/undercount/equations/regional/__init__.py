"""Pullano et al.: the age-stratified model, its fit to admissions, detection rates and the power law."""
