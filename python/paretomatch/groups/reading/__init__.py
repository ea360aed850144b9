"""From tables or dictionaries to a cohort."""
