"""The worker processes, and the queue in front of them.

The server never parses a request. It passes the bytes to a worker, so no graph, however large or
malformed, can stall its event loop or take its memory.
"""
