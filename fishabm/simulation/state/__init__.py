"""All that a simulation carries from one year to the next. It is only data."""
