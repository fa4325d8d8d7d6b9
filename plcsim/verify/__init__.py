"""Proving properties, and checking the structure of nets and PRALU algorithms."""
