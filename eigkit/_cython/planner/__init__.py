"""Which methods a matrix allows, and which of those is the fastest."""
