"""JEPX's and EPRX's rules, their published history, bids, and price scenarios."""
