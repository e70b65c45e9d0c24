fn header() -> usize {
    let token = std::env::var("SERVICE_TOKEN").unwrap_or_default(); //= then token = <hidden: $SERVICE_TOKEN>
    let long = format!("{}{token}{}", "a".repeat(150), "z".repeat(500)); //= token = <hidden: $SERVICE_TOKEN>, then long = <hidden: $SERVICE_TOKEN>
    let (part, bytes) = (&token[3..14], token.as_bytes().to_vec());
    let nested = (1, vec![Some(part)], bytes, "harmless"); //= part = <hidden: $SERVICE_TOKEN>, bytes = <hidden: $SERVICE_TOKEN>, then nested = (1, [Some(<hidden: $SERVICE_TOKEN>)], <hidden: $SERVICE_TOKEN>, "harmless")
    long.len() + nested.2.len()
}

#[test]
fn secrets() {
    assert_eq!(header(), 0);
}
