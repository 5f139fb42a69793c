"""One module for each kind of constraint; `table` lists them."""
