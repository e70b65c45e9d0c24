//! What calls and steps are known by.

index_vec::define_index_type! {
    /// Calls are numbered in the order in which they began, so a parent comes before its children.
    pub struct CallId = u32;
    DISPLAY_FORMAT = "{}";
}

index_vec::define_index_type! {
    /// Steps are numbered in the order in which they began.
    pub struct StepId = u32;
}
