pub const WIDEST: usize = 8;
