"""Pullano et al.: the age-stratified model, its fit to admissions, and detection rates."""
