"""The HTML page: its data, and the scripts that draw them."""
