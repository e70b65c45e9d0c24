pub fn points(letter: char) -> u32 {
    match letter {
        'q' | 'z' => 10,
        'b' | 'c' | 'm' => 3, // place 2
        'a'..='z' => 1,
        _ => panic!("not a letter"),
    }
}

#[test] fn rare() { assert_eq!(points('q'), 10) }
#[test] fn middling() { assert_eq!(points('b'), 3) }
#[test] fn common() { assert_eq!(points('e'), 1) }
#[test] #[should_panic] fn digit() { points('7'); }
#[test] fn forgotten() { assert_eq!(points('p'), 3) }
