"""What `eigkit.jax` and `eigkit.torch` share. Nothing here imports either framework."""
