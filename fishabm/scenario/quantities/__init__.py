"""Quantities that change over the years, by plan or by chance."""
