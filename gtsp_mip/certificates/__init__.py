"""Proofs that someone else can check. `docs/certificates.md` has the format, and the argument."""
