//! What a piece of work allocates on its own thread. SQLite's page cache, which has a fixed size,
//! is not counted.

pub fn peak_bytes(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).bytes_max
}
