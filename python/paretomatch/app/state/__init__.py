"""What the page keeps in its folder, and what it works out from that. Nothing here knows HTTP."""
