# The constants that choose among methods. They decide time only: whatever their values, a call
# keeps its promise, and the tests check that by changing them. costs.pyx gives the values, their
# meanings, and the benchmark that fits each.

cdef struct Costs:
    double most_counted_per_lane
    double deflation_favours_merges
    double vectors_favour_merges
    double largest_in_lanes
    double least_for_gershgorin

    double small_eigenvalue
    double likely_size
    double bearable_size
    double least_stationary_rows
    double least_group_in_limbs
    double group_in_distances

    double short_decay
    double very_short_decay
    double least_jump
    double least_very_localized
    double least_localized_values
    double least_localized_pairs
    double selection_in_eigenvalues
    double least_restarted
    double least_for_pieces
    double most_overlap
    double piece_in_overlaps
    double overlap_orders

    double separated_component_ns
    double clustered_component_ns
    double clustered_vector_ns
    double merged_entry_ns

    double least_recurrence_rows
    double least_for_representation
    double most_support_share
    double most_reached_share
    double most_rayleigh_steps

    double largest_chased_ring
    double largest_unblocked
    double order_in_blocks
    double least_two_stage
    double most_two_stage_share
    double least_merged_share
    double band_isolation
    double least_scaled_pencil
    double least_factored_pencil
    double ring_vector_in_vectors

    double least_multipole_poles
    double root_search_in_terms
    double root_estimate_in_terms
    double golub_kahan_row_in_passes
    double golub_kahan_entry_in_passes
    double least_bidiagonal_cluster
    double singular_selection_in_values
    double least_localized_singular

cdef Costs costs
