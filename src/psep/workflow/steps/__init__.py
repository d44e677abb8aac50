"""The jobs. Each module is one kind of step, and imports only what its environment holds."""
