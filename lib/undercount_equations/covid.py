"""The course of COVID-19 before vaccination, which the regional model and the back-calculation share."""

# From the calibration notebooks of Pullano et al., in EPIcx-lab/COVID-19. Days are means.
ASYMPTOMATIC = 0.4  # share of infections
LATENT_DAYS = 3.7  # from infection until infectious
PRODROMAL_DAYS = 1.5  # from then until onset
INCUBATION_DAYS = round(LATENT_DAYS + PRODROMAL_DAYS, 9)
ADMISSION_DAYS = 2.3  # from onset

DEATH_DAYS = 14.5  # from onset, as in the R package cfr
ANTIBODY_DAYS = 14.0  # from infection
