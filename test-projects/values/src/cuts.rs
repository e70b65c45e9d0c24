pub struct Parser { table: Vec<String>, notes: String, position: usize }

impl Parser {
    fn advance(&mut self) {
        self.position += 1;
    }
}

fn element(squares: &[usize], index: usize) -> usize {
    squares[index] + 1
}

fn cuts() -> usize {
    let squares: Vec<usize> = (0..100_000).collect();
    let mut parser = Parser { table: vec!["entry".repeat(30); 50], notes: "né".repeat(9000), position: 7 };
    parser.advance();
    element(&squares, 54_321) + parser.notes.len()
}

#[test]
fn cuts_keep_what_matters() {
    assert_eq!(cuts(), 0);
}
