//! The sources as statements, functions and the dependences between them. Knows nothing of tests'
//! outcomes.
