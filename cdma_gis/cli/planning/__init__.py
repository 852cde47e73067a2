"""The commands that change a network, or say how to."""
