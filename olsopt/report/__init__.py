"""Results as terminal text, JSON, CSV and LaTeX tables, plots and an HTML page."""
