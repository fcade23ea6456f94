"""Vector charts for the reports, one module a subject."""
