"""One market under every mechanism, side by side."""
