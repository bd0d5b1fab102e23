//! Related origins (§5.11.1): the list by which a site lets pages on other domains use its
//! passkeys.

use super::origin::Origin;
use serde_json::Value;
use url::Url;

/// How many distinct names, such as "example" of example.co.uk, a list may have. As in browsers.
const MOST_LABELS: usize = 5;

pub(super) fn lists_origin(document: &[u8], origin: &Origin) -> bool {
    let document = read(document);
    let listed: Option<Vec<_>> = document["origins"]
        .as_array()
        .and_then(|list| list.iter().map(Value::as_str).collect());
    let Some(listed) = listed else {
        // As in browsers, a list that is not all strings lists nobody.
        return false;
    };

    let wanted = origin.to_string();
    let mut labels = Vec::new();
    for item in listed {
        let Ok(url) = Url::parse(item) else {
            continue;
        };
        let Some(label) = url
            .domain()
            .and_then(psl::domain_str)
            .and_then(|domain| domain.split('.').next())
        else {
            continue;
        };
        if !labels.iter().any(|seen| seen == label) {
            if labels.len() == MOST_LABELS {
                continue;
            }
            labels.push(label.to_owned());
        }
        if url.origin().ascii_serialization() == wanted {
            return true;
        }
    }
    false
}

/// A site's document. What is not JSON lists nobody.
pub(super) fn read(document: &[u8]) -> Value {
    serde_json::from_slice(document.strip_prefix(b"\xef\xbb\xbf").unwrap_or(document))
        .unwrap_or_default()
}
