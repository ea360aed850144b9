"""School choice under soft quotas and tied priorities."""
