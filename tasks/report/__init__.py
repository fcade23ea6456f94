"""What the reports show, one module a section."""
