"""Proving that the fixed demand does not fit."""
