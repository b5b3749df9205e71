"""The parts of a stock's biology. Each turns its settings into the numbers of a LifeHistory."""
