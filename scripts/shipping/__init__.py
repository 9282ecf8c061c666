"""What scripts/install, scripts/package and the wheel's build hook share."""
