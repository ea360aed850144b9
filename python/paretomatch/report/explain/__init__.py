"""Why each student got their school, as an explanation or a letter."""
