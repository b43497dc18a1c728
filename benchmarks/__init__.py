"""Speed, memory and quality, each beside a peer or baseline. Run one with `make bench NAME=plans`."""
