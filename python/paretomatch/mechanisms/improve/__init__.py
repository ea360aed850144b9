"""The methods, which improve a stable assignment."""
