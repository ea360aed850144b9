"""Options: how they are declared, checked, and gathered from keywords and a file."""
