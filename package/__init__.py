"""Half-yearly reliability review of a fleet. The statistics are in `fleetrel.reliability`."""
