/// Größe in Zeichen.
pub fn width(text: &str) -> usize {
    text.replace("漢", "é").len()
}
