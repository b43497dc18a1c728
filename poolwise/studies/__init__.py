"""Monte Carlo cost studies."""
