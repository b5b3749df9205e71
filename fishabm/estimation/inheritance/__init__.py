"""Heritability from a pedigree."""
