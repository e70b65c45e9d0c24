use proc_macro::TokenStream;

#[proc_macro]
pub fn in_seconds(minutes: TokenStream) -> TokenStream {
    expand(&minutes.to_string()).parse().unwrap()
}

fn expand(minutes: &str) -> String {
    units::seconds(minutes.parse().unwrap()).to_string()
}

#[test]
fn expands() {
    assert_eq!(expand("1"), "60");
}
