"""The network's sites and sectors: reading them, editing them, and writing the edits back."""
