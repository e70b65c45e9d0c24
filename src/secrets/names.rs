//! What the name of a variable, or of a parameter, says about its value.

/// These count anywhere in a name, as in `PGPASSWORD`.
const SECRET_PARTS: &str = "SECRET PASSW PASSPHRASE PASSCODE CREDENTIAL AUTHORIZATION WEBHOOK";
/// These count at the end of a word, as in `APIKEY` but not `KEYBOARD`.
const SECRET_ENDINGS: &str = "TOKEN KEY PWD COOKIE";
const SECRET_WORDS: &str = "AUTH BEARER CREDS HMAC JWT MNEMONIC OAUTH OTP PASS PAT PEPPER PSK PW \
    SALT SAS SESSIONID SIG SIGNATURE TOTP";
const CONNECTION_PARTS: &str = "CONNECTIONSTRING CONNSTR CONNINFO";

/// A name with one of these, such as `PUBLIC_KEY` or `MAX_TOKENS`, means something else.
const HARMLESS_WORDS: &str = "MAX MIN NUM";
const HARMLESS_KEYS: &str = "CACHE CONFIG FOREIGN PARTITION PUBLIC ROUTING SORT";
/// A name that ends in one of these says where a secret is or how it is used.
const DESCRIPTIONS: &str = "ALGORITHM BACKEND COUNT DIR DOMAIN ENABLED EXPIRY FILE HELPER HOST \
    LENGTH LIMIT METHOD MODE NAME PATH PORT PROVIDER PROVIDERS REGION SCOPE SIZE SOCK SOCKET \
    TIMEOUT TTL TYPE USER USERNAME VERSION";
const ADDRESSES: &str = "ENDPOINT URI URL";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Secret,
    /// It says how to reach a service, and may include a credential.
    Connection,
    Other,
}

pub fn meaning(name: &str) -> Meaning {
    let words = words(name);
    let joined = words.concat();
    let has_part = |parts: &str| parts.split(' ').any(|part| joined.contains(part));
    let has_word = |list: &str| words.iter().any(|word| is_among(word, list));
    let ends_in = |list: &str| words.last().is_some_and(|word| is_among(word, list));
    let is_secret = |(index, word): (usize, &String)| {
        let singular = word.strip_suffix('S').unwrap_or(word);
        let is_harmless_key =
            singular == "KEY" && index > 0 && is_among(&words[index - 1], HARMLESS_KEYS);
        is_among(word, SECRET_WORDS)
            || SECRET_PARTS.split(' ').any(|part| word.contains(part))
            || SECRET_ENDINGS.split(' ').any(|end| singular.ends_with(end)) && !is_harmless_key
    };
    if ends_in(DESCRIPTIONS) || has_word(HARMLESS_WORDS) {
        Meaning::Other
    } else if has_part(CONNECTION_PARTS) || has_word("DSN") {
        Meaning::Connection
    } else if has_part("WEBHOOK") {
        // Whoever has its address can post to it.
        Meaning::Secret
    } else if words.iter().enumerate().any(is_secret) && !ends_in(ADDRESSES) {
        Meaning::Secret
    } else {
        Meaning::Other
    }
}

pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed.eq_ignore_ascii_case(word))
}

/// `npm_config_authToken` has `NPM`, `CONFIG`, `AUTH` and `TOKEN`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (letter, before) in name.chars().zip(" ".chars().chain(name.chars())) {
        spaced.extend((letter.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.push(if letter.is_alphabetic() { letter.to_ascii_uppercase() } else { ' ' });
    }
    spaced.split_whitespace().map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(expected: Meaning, names: &str) {
        assert_eq!(names.split(' ').find(|name| meaning(name) != expected), None);
    }

    #[test]
    fn a_name_tells_of_a_secret_by_its_words() {
        check(
            Meaning::Secret,
            "GITHUB_TOKEN APIKEY apiKeyProd AWS_SECRET_ACCESS_KEY PGPASSWORD DB_PASS KEYS2 \
             MYSQL_PWD HTTP_AUTHORIZATION SLACK_WEBHOOK TEAMS_WEB_HOOK_URL SESSION_COOKIE \
             NEXT_PUBLIC_API_KEY X-Amz-Signature",
        );
        check(Meaning::Connection, "SENTRY_DSN DB_CONNECTION_STRING ConnectionStrings__Default");
        check(
            Meaning::Other,
            "KEYBOARD TOKENIZERS_PARALLELISM PATH GIT_AUTHOR_NAME BYPASS SSH_AUTH_SOCK TOKEN_FILE \
             MAX_TOKENS CACHE_KEY SSH_PUBLIC_KEY AUTH_URL CARGO_PKG_AUTHORS TESTS_PASS_WITH_NAME",
        );
    }
}
