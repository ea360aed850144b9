"""Output that is written whole or not at all, also when several runs share a folder."""
