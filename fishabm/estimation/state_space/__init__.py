"""The age- and sex-structured state-space assessment of Staton et al. 2021."""
