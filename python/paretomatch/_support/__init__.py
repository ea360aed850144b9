"""What every layer uses, and what knows nothing of schools or games."""
