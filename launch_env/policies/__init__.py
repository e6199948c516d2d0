"""What decides the rates: one protocol, its kinds, and the `Policy` that users hold."""
