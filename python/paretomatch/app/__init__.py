"""The local page. It is a front end like `cli`, and its routes are private."""
