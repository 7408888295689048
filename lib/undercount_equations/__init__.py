"""The equations of Dimeglio et al. and Pullano et al.: pure functions, which read, draw and print nothing.

`lib/README.md` maps each paper's equations to their files.
"""
