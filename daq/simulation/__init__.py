"""Simulated rigs: the physics behind the instruments, and an operator. Each module has `RIG`."""
