"""The settings of a stock, and of each part of its biology."""
