//! Every test here fails. A comment at the end of a line says whether the line, which runs, is
//! `in` or `out` of the slice.

pub mod calls;
pub mod control;
pub mod data;
pub mod threads;
