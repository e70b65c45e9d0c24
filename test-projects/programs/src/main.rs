//! Each command has a fault of its own kind.

use std::process::{Command, exit};

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let number: usize = arguments[2].parse().unwrap();
    match arguments[1].as_str() {
        "pick" => pick(number),
        "table" => table(number),
        "limit" => limit(number),
        "threads" => threads(number),
        "relay" => relay(&arguments[2], &arguments[3]),
        "abort" => give_up(number),
        _ => greet(number),
    }
}

fn pick(index: usize) {
    let colour = colour(index);
    if colour.is_empty() {
        eprintln!("no colour");
    }
    println!("{colour}");
}

fn colour(index: usize) -> &'static str {
    ["red", "green"][index]
}

fn table(side: usize) {
    let perimeter = side * 4;
    println!("perimeter {perimeter}");
    let area = side + side;
    println!("area {area}");
    let noise = side * 100;
    eprintln!("{noise}");
}

fn limit(size: usize) {
    let is_too_large = size > 1000;
    if is_too_large {
        exit(2);
    }
    let banner = "-".repeat(size / 100);
    println!("{banner}");
}

fn threads(n: usize) {
    let worker = std::thread::spawn(move || {
        let doubled = n * 3;
        println!("{doubled}");
    });
    worker.join().unwrap();
}

fn relay(number: &str, other: &str) {
    let answer = Command::new(other).arg(number).output().unwrap();
    print!("{}", String::from_utf8(answer.stdout).unwrap());
}

fn give_up(n: usize) {
    insist(n);
    if n > 0 {
        println!("went on");
    }
}

fn insist(n: usize) {
    if n < 5 {
        std::process::abort();
    }
}

fn greet(times: usize) {
    let greeting = "hello ".repeat(times);
    println!("{greeting}");
}
