"""Scrambling codes and PN offsets: the audit of a plan, filling its blanks and mending its faults."""
