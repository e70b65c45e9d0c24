pub fn spin(mut n: u32) {
    while n != 1 {
        n /= 2;
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::process::Command;

    /// Leaves a file named for the process, for whoever wants to see that it is gone.
    fn note(id: u32) {
        std::fs::write(format!("{id}.pid"), "").unwrap();
    }

    fn leak_a_child() {
        note(Command::new("sleep").arg("600").spawn().unwrap().id());
    }

    #[test]
    fn floods() {
        let junk = [0xff; 1 << 16];
        loop {
            std::io::stdout().write_all(&junk).unwrap();
        }
    }

    #[test]
    fn hangs_with_a_child() {
        leak_a_child();
        note(std::process::id());
        super::spin(0);
    }

    #[test]
    fn leaks() {
        leak_a_child();
    }

    #[test]
    fn reads_stdin() {
        assert_eq!(std::io::stdin().read_to_end(&mut Vec::new()).unwrap(), 0);
    }
}
