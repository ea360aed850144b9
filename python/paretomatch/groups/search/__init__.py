"""From a task to its best arrangement: Rust searches, and HiGHS proves."""
