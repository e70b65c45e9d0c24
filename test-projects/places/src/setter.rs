#[derive(Default)]
pub struct Margins {
    left: usize,
    right: usize,
}

impl Margins {
    pub fn left(mut self, columns: usize) -> Self {
        self.left = columns;
        self
    }

    pub fn right(mut self, columns: usize) -> Self {
        self.left = columns; // place 1
        self
    }

    pub fn pad(&self, text: &str) -> String {
        let mut line = " ".repeat(self.left);
        line += text;
        line += &" ".repeat(self.right);
        line
    }
}

#[test] fn none() { assert_eq!(Margins::default().pad("a"), "a") }
#[test] fn before() { assert_eq!(Margins::default().left(2).pad("a"), "  a") }
#[test] fn after() { assert_eq!(Margins::default().right(1).pad("a"), "a ") }
