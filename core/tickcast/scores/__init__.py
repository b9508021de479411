"""Running scores beside the trivial baseline, shared by replay and live."""
