"""Results as text, files, figures and a page."""
