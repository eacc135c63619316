"""Messages and stubs of the `boundcut.v1` protocol."""
