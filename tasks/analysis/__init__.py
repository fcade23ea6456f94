"""The statistics applied to a fleet, one module a method."""
