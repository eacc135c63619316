"""The `boundcut` command."""
