//! Which parts of an environment variable are secret.

use std::path::Path;

use super::names::{self, Meaning, is_among};
use super::urls::{self, Url};

/// Switches, and the stand-ins and defaults of test set-ups. They protect nothing, and hiding
/// `postgres` or `test` would spoil much that is harmless.
const COMMON_VALUES: &str = "0 1 true false yes no on off none null unset enabled disabled auto \
    always never required optional default debug info warn error trace test tests testing dummy \
    fake mock example sample placeholder hidden changeme foo bar foobar dev local localhost development \
    staging production secret password passwd pass token key user admin root guest postgres \
    postgresql mysql mariadb mongo mongodb redis rabbitmq minio minioadmin elastic docker";
/// What comes before the credential in an `Authorization` header.
const SCHEMES: &str = "Bearer Basic Token Digest Bot";

/// Each is one line, so that hiding it leaves the lines of a text as they are.
pub fn secrets_of<'a>(name: &str, value: &'a str) -> Vec<&'a str> {
    let value = value.trim();
    let url = Url::whole(value);
    let mut secrets: Vec<&str> = match &url {
        Some(url) => url.credentials(),
        None => urls::credentials_in(value).collect(),
    };
    secrets.extend(named_parts(value));
    match (names::meaning(name), url) {
        _ if ["PWD", "OLDPWD"].contains(&name) || is_path(value) => {}
        (Meaning::Other, _) => {}
        (Meaning::Secret, Some(url)) => secrets.push(url.resource.trim_matches('/')),
        (Meaning::Secret, None) => secrets.push(without_scheme(value)),
        (Meaning::Connection, Some(url)) => {
            secrets.extend(url.password.is_empty().then_some(url.user));
        }
        (Meaning::Connection, None) => match Url::parse(value, false).password {
            "" if value.contains('=') => {}
            "" => secrets.push(value),
            password => secrets.push(password),
        },
    }
    let is_armor = |line: &str| line.starts_with("-----") && line.ends_with("-----");
    let lines = secrets.into_iter().flat_map(str::lines).map(str::trim);
    lines
        .filter(|line| line.contains(char::is_alphanumeric))
        .filter(|line| !is_among(line, COMMON_VALUES) && !is_armor(line))
        .collect()
}

/// The values of `Password=…;` in a connection string, and of `"token": "…"` in JSON.
fn named_parts(text: &str) -> impl Iterator<Item = &str> {
    /// Such as the colour in `*.key=01`.
    const TOO_SHORT: usize = 3;
    let is_in_name = |c: char| c.is_alphanumeric() || "_-".contains(c);
    let signs = text.match_indices('=').chain(text.match_indices("\":"));
    let parts = signs.filter_map(move |(at, sign)| {
        let name = text[..at].trim_end().rsplit(|c| !is_in_name(c)).next()?;
        (names::meaning(name) == Meaning::Secret).then(|| first_value(&text[at + sign.len()..]))
    });
    parts.filter(|part| part.len() > TOO_SHORT && !is_path(part))
}

fn first_value(text: &str) -> &str {
    let text = text.trim_start();
    let value = match text.chars().next() {
        Some(quote @ ('"' | '\'')) => without_scheme(&text[1..]).split(quote).next(),
        Some('{') if !text.contains('"') => text[1..].split('}').next(),
        Some('{' | '[') => None,
        _ => without_scheme(text).split(|c: char| c.is_whitespace() || ";&,".contains(c)).next(),
    };
    value.unwrap_or_default()
}

fn without_scheme(value: &str) -> &str {
    let parts = value.split_once(' ').filter(|(scheme, _)| is_among(scheme, SCHEMES));
    parts.map_or(value, |(_, credential)| credential)
}

/// The name of a key's file is no secret. Base64 has slashes too, but leads to no folder.
fn is_path(value: &str) -> bool {
    let is_folder = |folder: &Path| folder.file_name().is_some() && folder.is_dir();
    ["~/", "./", "../"].iter().any(|start| value.starts_with(start))
        || value.starts_with('/') && Path::new(value).exists()
        || Path::new(value).parent().is_some_and(is_folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(variable: &str, expected: &[&str]) {
        let (name, value) = variable.split_once('=').unwrap();
        assert_eq!(secrets_of(name, value), expected);
    }

    #[test]
    fn only_the_credential_of_an_address_is_secret() {
        check("ANY=postgres://app:a\"b@db.invalid/x", &["a\"b"]);
        check("ANY=Server=db;User Id=app;Pwd={a;b c};", &["a;b c"]);
        check("ANY=host=db password='a b c' sslkey=~/key.pem", &["a b c"]);
        check(r#"ANY={"user": "app", "apiKey": "abcd"}"#, &["abcd"]);
        check("ANY=authorization=Bearer abcd,team=one", &["abcd"]);
        check("SENTRY_DSN=https://abcd@errors.invalid/1", &["abcd"]);
        check("DB_DSN=app:abcd@tcp(db:3306)/x", &["abcd"]);
        check("CHAT_WEBHOOK=https://chat.invalid/hooks/abcd", &["hooks/abcd"]);
        check("HTTP_AUTHORIZATION=Bearer abcd", &["abcd"]);
    }

    #[test]
    fn each_line_of_a_key_is_a_secret() {
        check(
            "KEY=-----BEGIN KEY-----\r\n/abcd\r\nefgh\r\n-----END KEY-----\n",
            &["/abcd", "efgh"],
        );
    }

    #[test]
    fn switches_defaults_and_paths_are_not() {
        check("USE_KEY=True", &[]);
        check("DATABASE_URL=postgres://postgres:postgres@localhost/app", &[]);
        check("DB_DSN=host=localhost dbname=app", &[]);
        check("OLDPWD=/no/longer/there", &[]);
        check(&format!("TLS_KEY={}/src/key.pem", env!("CARGO_MANIFEST_DIR")), &[]);
    }
}
