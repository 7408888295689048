"""The public functions put to work: on the second wave, and on synthetic data whose truth is known."""
