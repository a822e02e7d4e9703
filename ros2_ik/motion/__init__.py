"""Moving an arm: tracking a stream of targets, and planning whole paths."""
