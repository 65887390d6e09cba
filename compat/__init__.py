"""Keeps every Python name of an earlier release working. koma itself uses none of them."""
