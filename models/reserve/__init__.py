"""After the spot auction: re-plan the fleet for what it sold, and offer its headroom to EPRX."""
