"""Each paper's public models, analyses, figures and claims."""
