"""Fleets from pglib-uc, the IEEE PES benchmark library for unit commitment."""
