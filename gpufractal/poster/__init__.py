"""Posters: pictures of any size, streamed to a file in flat memory."""
