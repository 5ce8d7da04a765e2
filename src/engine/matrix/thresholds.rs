//! Every number on which the engine decides, with its reason. None changes an answer.
//!
//! Decisions go by counted work, never by the clock. A *step* is one vertex, edge or vector of
//! words, one to three nanoseconds. A *unit* is what a `Meter` counts, some tens of nanoseconds.
//! Costs are those seen in `cargo bench --bench solver`, with 1 MiB of second-level cache.

// The planner.

/// Converts between the two.
pub(super) const STEPS_PER_UNIT: usize = 16;
/// Up to so many sources get a search each. A search costs under a thirtieth of what shared rows
/// do at each vertex, so fewer searches than that cannot lose.
pub(super) const FEW_SOURCES: usize = 32;
/// Sources of a recursive rule are few while they are under this part of the vertices.
pub(super) const FEW_SOURCES_PART: usize = 64;
/// Few sources get a unit of shared rows for so many vertices and edges, which is a part of what
/// sparse rows need for the whole graph.
pub(super) const SHARED_UNITS_PER_EDGE_DIVISOR: usize = 32;
/// A forward search has a bitmap for each state and a table for each rule, and plans through the
/// rules by recursion. Larger grammars are generated ones, and go to shared rows.
pub(super) const MOST_SEARCHED_RULES: usize = 64;
pub(super) const MOST_SEARCHED_STATES: usize = 1024;
/// The memory that dense may ask for: enough for one rule on 50,000 vertices.
pub(super) const MOST_DENSE_BYTES: usize = 1 << 30;
/// Before dense, shared rows get the work of so many of its rounds, and this part of one round
/// for cycles. A cycle that needs more has most of the graph in it, and rows that change often.
pub(super) const ACYCLIC_ROUNDS: usize = 2;
pub(super) const CYCLIC_ROUND_PART: usize = 16;
/// Sparse gains some hundred nanoseconds on each row. For fewer rows, its tables cost more.
pub(super) const FEWEST_SPARSE_ROWS: usize = 1024;
/// That holds below this mean degree. Above it, the edges cost more than the rows.
pub(super) const THIN_DEGREE: usize = 16;
/// Recursion with several calls on a path has a few long rows that a sample misses, on which
/// sparse takes twice the time of shared rows. While their tables fit the cache it gains a third
/// at best.
pub(super) const FEWEST_NESTED_SPARSE_ROWS: usize = 1 << 15;
/// Without recursion, dense keeps nothing that helps other sources. After so many calls, more are
/// likely to come, and shared rows serve them all.
pub(super) const MOST_DENSE_SOLVES: usize = 2;

// Sampling.

/// Enough to tell a mean of 10 from one of 100.
pub(super) const SAMPLED_ROWS: usize = 32;
pub(super) const SAMPLED_DEGREES: usize = 64;
/// Rows that multiply at each level of recursion are long after so many.
pub(super) const SAMPLE_DEPTH: usize = 4;
/// The steps for one sampled row. All of them together stay under a tenth of a millisecond or so.
pub(super) const SAMPLE_WORK: usize = 2048;
/// Rows count as long if this part of the sample runs out of steps: they take many steps for each
/// pair, or a few are far longer than the rest. Shared rows gain in both cases.
pub(super) const UNFINISHED_PART: usize = 8;
/// From this mean length, sharing rows gains more than its tables cost.
pub(super) const LONG_ROW: usize = 64;
/// The same for a plain sequence of steps whose rows have no reason to be alike. Lists are three
/// times as fast there, and only their memory sets a bound.
pub(super) const LONG_DISTINCT_ROW: usize = 512;
/// Rows have such a reason if the sources are so many times the ends of some step.
pub(super) const FUNNEL: usize = 2;
/// The same for a rule with a loop, whose rows contain each other.
pub(super) const LONG_CLOSED_ROW: usize = 16;
/// The same for recursion with several calls on a path. Unless nearly all rows are trivial, such
/// a rule has a few that join most others, and which a sample misses.
pub(super) const LONG_NESTED_ROW: usize = 2;

// Searching.

/// A bitmap of origins is made if it has at most eight words for each of them.
pub(super) const VERTICES_PER_MAPPED_ORIGIN: usize = 512;
/// A bit for each edge costs a sixty-fourth of what it saves at one lookup.
pub(super) const EDGES_PER_MAPPED_ORIGIN: usize = 64;
/// Loads begun before the first is used: several times what a core can have under way.
pub(super) const PREFETCHED: usize = 64;
/// Vertices whose edges are gathered at once. Their ends stay in the first-level cache.
pub(super) const GATHERED_VERTICES: usize = 512;
/// Entering a vertex with an index in a hash table that has outgrown the cache.
pub(super) const HASHED_STEPS: usize = 12;
/// A level of fewer vertices takes less time than waking a thread.
pub(super) const NARROWEST_WIDE_LEVEL: usize = 4096;
/// The words of a wide level that a thread takes at once, some tens of microseconds of work.
pub(super) const WIDE_LEVEL_PART: usize = 64;

// Sparse rows.

/// A row that takes more steps in one round gets a search of its own, whose bitmaps cost a third
/// of a hash table for each step but need some hundred nanoseconds to set up.
pub(super) const BATCHED_STEPS: u8 = 128;
/// A round with fewer rows or pairs takes less time than waking a thread.
pub(super) const SHARED_OUT_WORK: usize = 8192;
/// Merging a gain into a row copies about so many words in the time of a step.
pub(super) const COPIED_WORDS_PER_STEP: usize = 2;
/// Indexing a waiter costs as much as so many scans of it.
pub(super) const SCANS_PER_INDEX: usize = 4;
/// Sparse gives up after so many steps for each row and edge, about twice the least that shared
/// rows take.
pub(super) const SPARSE_STEPS_PER_EDGE: usize = 128;
/// It gives up when the mean row is so many times the length that counts as long. A sample of a
/// few rows is rarely further off.
pub(super) const SAMPLING_ERROR: usize = 2;
/// Once calls have asked for this part of all rows, one round for all the rest costs less than the
/// many rounds in which they would be asked for.
pub(super) const MOST_DEMANDED_PART: usize = 64;
/// The same once calls still ask for new rows after so many rounds, as they do along a long path.
/// Most hierarchies are shallower.
pub(super) const MOST_DEMANDING_ROUNDS: usize = 24;
/// It gives up at this mean length if rounds still gain as much as two rounds before.
pub(super) const GROWING_ROW: usize = 8;
/// It gives up after these rounds, and one more for so many rows: a round costs what shared rows
/// take for several rows, and the first attempt should cost a small part of the second.
pub(super) const SURE_ROUNDS: usize = 48;
pub(super) const ROWS_PER_ROUND: usize = 32;

// Dense matrices.

/// The steps to clear, count and transpose one column of a strip.
pub(super) const TRANSPOSED_VERTEX: usize = 4;
/// Dense gives up after the work of so many rounds, in which pairs that double each round fill
/// any matrix, and of these steps for each pair found, about what shared rows take for one.
pub(super) const FREE_DENSE_ROUNDS: usize = 24;
pub(super) const DENSE_STEPS_PER_PAIR: usize = 4;

// Changing graphs.

/// An update may take so many steps for each unit of the last fresh solve, which is about half
/// its time. So no batch costs more than two fresh solves.
pub(super) const UPDATE_STEPS_PER_UNIT: usize = 8;
/// It may always take so many, a fraction of a millisecond.
pub(super) const FEWEST_UPDATE_STEPS: usize = 100_000;
/// What beginning and clearing one search of an update costs.
pub(super) const UPDATE_SEARCH_STEPS: usize = 64;
/// A vertex with its index takes the memory of so many bits in a hash table. For more than this
/// part of all vertices, a bitmap is smaller.
pub(super) const VERTICES_PER_HASHED: usize = 256;
/// If over this part of all rows is stale, they are the costly ones, and the known rows save less
/// than copying them costs. So few rows are always solved again.
pub(super) const MOST_STALE_PART: usize = 4;
pub(super) const FEWEST_STALE_ROWS: usize = 256;

// Shared rows.

/// A state that merely lists so many vertices or fewer gets no row of its own: copying them
/// costs less than storing a row.
pub(super) const INLINED_VERTICES: usize = 32;
/// A vertex with fewer edges has too few in common with its neighbours to be worth the look.
pub(super) const FEWEST_NESTING: usize = 8;
/// The look ends once so many more neighbours have failed than passed, since each may cost as
/// much as following all the edges.
pub(super) const MOST_UNNESTED: usize = 2;
/// Rows of up to so many words are always kept, since their table entry and their visit cost as
/// much as they do.
pub(super) const ALWAYS_KEPT_WORDS: usize = 128;
/// Rows with no more vertices than this look each one up in the graph, which costs less than
/// finding the matrix of a label.
pub(super) const LOOKED_UP: usize = 4;
/// A label with no more origins than this has each tested against a row. That costs less than the
/// search for a known image of a subset.
pub(super) const FEW_ORIGINS: usize = 32;
/// Shorter rows cost less to make again than to look for by their hash.
pub(super) const SHARED_FROM: usize = 9;
/// The slots of the filter that spots an operand given twice; 8 KiB of the first-level cache.
pub(super) const OPERAND_FILTER: usize = 1024;
/// The images of rows with so many vertices cost more than a lock, and are kept for all threads.
pub(super) const SHARED_IMAGES_FROM: usize = 256;
/// One thread takes so many steps of its search after each cycle, about what waking the others
/// takes, before it wakes them.
pub(super) const STEPS_ALONE: usize = 512;
/// The sets of the cache of recent rows, more than the kinds of image that most rules have.
pub(super) const RECENT_SETS: usize = 32;
/// The rows in one set. Each costs a subset test for each lookup.
pub(super) const RECENT_WAYS: usize = 8;
/// Shorter rows are quicker to work through than to test against a set.
pub(super) const SHORTEST_RECENT: usize = 32;
/// The states after these use a hash map, since a large grammar leaves its pages nearly empty.
pub(super) const PAGED_STATES: usize = 64;
/// Superseded rows are freed when they may amount to these bytes, plus half of what is in use.
/// Less would stay in the second-level cache anyway.
pub(super) const GARBAGE_ALLOWED: usize = 1 << 20;
/// After so many waves in a row that each woke at most so many calls, pairs are followed singly.
/// By then the waves have cost more than starting that does.
pub(super) const SMALL_WAVES: usize = 16;
/// With more pairs than fill a word under way, whole rows are the better unit again.
pub(super) const MOST_SINGLE_PAIRS: usize = 64;
/// Images of more vertices than this take longer than waking a thread.
pub(super) const HEAVY_WAVE: usize = 16_384;
/// So do unions that may read more words than this.
pub(super) const HEAVY_SWEEP: usize = 200_000;
/// The unions that a thread takes at once: their results fill a cache line.
pub(super) const UNIONS_PER_TURN: usize = 16;
/// The steps alone at the start of a query, so that a small one wakes no thread.
pub(super) const FIRST_STEPS_ALONE: usize = 8 * STEPS_ALONE;
/// How many edges after a call are taken as images, one after the other. Each needs a state.
pub(super) const CHAINED_IMAGES: usize = 4;
/// A call that more edges than this may follow takes no images, as each is a pass over its row.
pub(super) const IMAGES_OF_ONE_CALL: usize = 8;
/// Tests that are tried at a vertex to see that its row is empty. More cost what the row does.
pub(super) const MOST_SHORTCUT_TESTS: usize = 8;
/// The loops of one rule with which each state is compared, which keeps compiling linear.
pub(super) const MOST_COMPARED_STATES: usize = 16;
/// Transposing 64 by 64 bits costs as much as following so many edges.
pub(super) const TRANSPOSED_SQUARE: usize = 100;
/// Fewer rows than this leave a transposed product nearly empty.
pub(super) const FEWEST_TRANSPOSED: usize = 4;
/// From this part of the vertices, sources are so many that all rows of their rule are kept.
pub(super) const MOST_SOURCES_PART: usize = 8;
