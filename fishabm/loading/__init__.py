"""From files to a solved scenario and back, with warnings of what could mislead."""
