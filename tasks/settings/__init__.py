"""Settings: one module a section of fleetrel.toml."""
