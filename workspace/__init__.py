"""Settings, paths, the lock and the warehouse connection."""
