"""Networks, load tables and plans from the files that people have."""
