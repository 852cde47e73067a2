"""The public functions and classes that change a network, or say how to."""
