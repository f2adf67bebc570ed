"""The default severity model: cells borrow strength from their event type and from the bank."""
