"""Alerts whose failures the recipients know of from another alert, such as one of the watch."""
