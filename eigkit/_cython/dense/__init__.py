"""Full Hermitian matrices and pencils, on eigkit's own threads."""
