"""Proofs made on the host, in ball arithmetic of any precision."""
