pub struct Grid {
    width: usize,
    height: usize,
    cells: Vec<u8>,
}

impl Grid {
    pub fn new(width: usize, height: usize) -> Grid {
        let cells = vec![0; width * height];
        Grid { width, height, cells }
    }

    fn offset(&self, x: usize, y: usize) -> usize {
        y * self.height + x // place 2
    }

    pub fn mark(&mut self, x: usize, y: usize) -> bool {
        if x >= self.width || y >= self.height {
            return false;
        }
        let offset = self.offset(x, y);
        self.cells[offset] += 1;
        true
    }
}

#[test] fn square() { assert!(Grid::new(3, 3).mark(2, 2)) }
#[test] fn outside() { assert!(!Grid::new(3, 3).mark(3, 0)) }
#[test] fn tall() { assert!(Grid::new(2, 5).mark(1, 4)) }
