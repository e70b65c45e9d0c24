#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Plain,
    Trimmed,
    Wrapped(u8),
}

#[derive(Debug)]
pub struct Screen {
    rows: Vec<String>,
    offset: usize,
    mode: Mode,
}

impl Screen {
    pub fn new(mode: Mode) -> Screen {
        Screen { rows: Vec::new(), offset: 0, mode }
    }

    pub fn push(&mut self, row: &str) {
        if row.is_empty() {
            return;
        }
        let row = match self.mode { //: mode
            Mode::Plain => row.to_owned(),
            Mode::Trimmed => trim(row), //: trimmed
            Mode::Wrapped(width) => row.chars().take(width.into()).collect(),
        };
        self.rows.push(row);
    }

    pub fn scroll(&mut self, by: usize) {
        if by > self.rows.len() { //: too far
            self.offset = 0; //: reset
            return;
        }
        self.offset += by; //: scrolled
    }

    pub fn top(&self) -> Option<&str> {
        let index = self.offset; //: index
        self.rows.get(index).map(String::as_str)
    }
}

fn trim(row: &str) -> String {
    row.trim().to_owned() //: trim
}

#[test]
fn scrolling() {
    let mut screen = Screen::new(Mode::Plain);
    for number in 0..200 {
        screen.push(&format!("row {number}"));
    }
    screen.scroll(300);
    assert_eq!(screen.top(), Some("row 199")); //: check
    screen.scroll(1); //: afterwards
}
