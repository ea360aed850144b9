//! Judges a matching, however it was made: whether it is stable, whether it is efficient, and who
//! gains by it.

pub mod census;
pub mod comparison;
pub mod efficiency;
pub mod stability;
