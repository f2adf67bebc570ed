"""One step each: read, call a model, write."""
