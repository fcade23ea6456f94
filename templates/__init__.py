"""Jinja2 templates and CSS for reports and alert messages."""
