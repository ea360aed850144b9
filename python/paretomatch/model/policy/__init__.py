"""A district's policy as it is stated, and as it works out for one market."""
