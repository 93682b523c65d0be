"""The one table of costs. A name that ends in _ns is a time in nanoseconds on one thread."""

costs = Costs(
    # Fitted by `make benchmarks ARGS=planner`, table "Estimates".
    # Sturm counts estimate up to this many eigenvalues for each vector lane faster than divide and
    # conquer estimates all.
    most_counted_per_lane=320,
    # Where the vectors may be short, that number is this many times less for a whole spectrum, as
    # the merges deflate. In a graded block they resolve little, but do yield the vectors' supports.
    deflation_favours_merges=24,
    vectors_favour_merges=5,
    # Up to this order, bisecting for one eigenvalue in each lane saves multisection's bookkeeping.
    largest_in_lanes=24,
    # From this order, a spectrum that is a few doubles wide is estimated from Gershgorin's discs.
    least_for_gershgorin=1,

    # Fitted by the table "Refinement".
    # A Newton step gives the last digit of an eigenvalue below this times |T| only if its pair's
    # size is small too. So its gaps are tested, first for sizes up to a quarter of the second
    # number times the eigenvalue, and then for the largest that a step can bear.
    small_eigenvalue=2.0 ** -13,
    likely_size=2.0 ** 9,
    bearable_size=2.0 ** 15,
    # From this order, neighbouring shifts share a factorization, if their number times its limbs is
    # at least the second figure. Their counts are as a rule certain if the group is at most this
    # many times as wide as the distances that it has to tell apart.
    least_stationary_rows=64,
    least_group_in_limbs=6,
    group_in_distances=2.0 ** 19,

    # Fitted by the table "Localized vectors".
    # Vectors are short or very short if they decay by these factors within eight rows, and entries
    # jump if rows differ by this many binary orders.
    short_decay=2.0 ** -14,
    very_short_decay=2.0 ** -56,
    least_jump=3,
    # Solving row by row pays from these orders: if the vectors are very short or the block is
    # graded, and otherwise for values and for pairs.
    least_very_localized=24,
    least_localized_values=160,
    least_localized_pairs=1200,
    # Selecting an eigenvalue that no row has found costs as much as this many of a whole spectrum.
    selection_in_eigenvalues=10,
    # From this order, it is faster to restart a row that failed than to select its eigenvalue.
    least_restarted=500,
    # From this order, eigenvalues come from pieces if those need overlap by at most so many rows.
    least_for_pieces=600,
    most_overlap=200,
    # The overlaps stand this many of their lengths apart, and are first made so long that a vector
    # decays in them by this many binary orders.
    piece_in_overlaps=3.5,
    overlap_orders=280,

    # Fitted by the table "Vectors".
    # These are the times for one component of a vector in double-double and in higher precision,
    separated_component_ns=4,
    clustered_component_ns=55,
    # for the shift of a vector in a tight cluster,
    clustered_vector_ns=1000,
    # and for one entry of the vectors from divide and conquer, if it has not yet run.
    merged_entry_ns=14,
    # From this many rows, the three-term recurrence is faster than a twisted factorization.
    least_recurrence_rows=48,
    # This many tight eigenvalues repay a representation L D L^T of their own.
    least_for_representation=6,
    # Vectors are confined to their supports if those hold at most this share of the rows.
    most_support_share=0.75,
    # Gershgorin's discs confine a selection's vectors if they leave at most this share of the rows.
    most_reached_share=0.125,
    # A vector that needs more Rayleigh quotients than this is left to another method.
    most_rayleigh_steps=6,

    # Fitted by `make benchmarks ARGS=crossovers`, table "Rings".
    # Up to this order, bulge chasing is faster than divide and conquer on a ring.
    largest_chased_ring=16,
    # One vector of a ring, found by itself, costs as much as this many of all its vectors.
    ring_vector_in_vectors=8,

    # Fitted by the table "Full matrices".
    # Up to this order, a reduction updates the matrix in the pass that multiplies by it.
    largest_unblocked=900,
    # The vectors go back through at most about this many blocks of reflectors.
    order_in_blocks=14,
    # From this order, or half of it for a complex matrix, it goes by way of a band, if at most this
    # share of the vectors is wanted.
    least_two_stage=1400,
    most_two_stage_share=0.1,
    # For at least this share of a reduced matrix's vectors, finding all is faster than selecting.
    least_merged_share=0.4,

    # Fitted by the table "Bands".
    # Once an enclosure is this fraction of its gap, inverse iteration is faster than more counts.
    band_isolation=2.0 ** -11,
    # Below these orders the dense reduction of a pencil is the faster, with a diagonal B and with
    # any other band.
    least_scaled_pencil=64,
    least_factored_pencil=300,

    # Fitted by the table "Secular and bidiagonal solvers".
    # From this many poles, the fast multipole method is faster than direct sums.
    least_multipole_poles=400,
    # Finding one root of a rank-one update costs this many terms besides those of its equation,
    root_search_in_terms=100,
    # and estimating all the roots at once costs this many for each pole.
    root_estimate_in_terms=160,
    # For each row of a bidiagonal block of order n, the symmetric solver takes as long as the
    # first of these plus n times the second, in passes of dqds in double-double.
    golub_kahan_row_in_passes=24,
    golub_kahan_entry_in_passes=0.18,
    # From this order, a narrow cluster of singular values is solved faster than by shifted dqds.
    least_bidiagonal_cluster=2,
    # Selecting a singular value costs as much as this many of a whole spectrum.
    singular_selection_in_values=3,
    # From this order, it pays to look for localized singular vectors.
    least_localized_singular=32,
)

# The same table, for the planning that is done in Python.
TABLE = <object>costs

# A factorization takes n u^2 operations, a reduction n^2 u, and that of a pencil n^3. A band of
# width u is narrow if u is at most the first of these, or n / u is at least the second or third:
# the factorizations for ten pairs then take less than the reduction. The last digits are promised
# for narrow bands, so these three stand outside the table and never change.
ALWAYS_NARROW = 4
NARROW_MATRIX_LENGTH = 100
NARROW_PENCIL_LENGTH = 32


def change(**values):
    """Change some costs in the whole process, as the benchmarks and the tests do."""
    global costs
    if unknown := values.keys() - TABLE.keys():
        raise KeyError(f"there is no cost named {min(unknown)!r}")
    costs = {**TABLE, **values}
    TABLE.update(costs)
