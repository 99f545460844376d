//! Keeps each subject within its tenant, and narrows every query to that tenant.
//!
//! A subject's tenant is its attribute `tenant`, and a resource's is its value `tenant`.

use gatehost_sdk::{Gate, Operation, Value, Verdict, content, export, subject};

/// The words that a query may use, besides numbers, texts and operators.
const WORDS: [&str; 12] =
    ["path", "name", "value", "and", "or", "not", "is", "null", "like", "in", "true", "false"];

#[derive(serde::Deserialize)]
struct Tenant;

#[export]
impl Gate for Tenant {
    fn can(&self, _operation: Operation, path: &str) -> Verdict {
        match content::value(path, "tenant") {
            None => Verdict::CantDecide,
            tenant => Verdict::granted_if(tenant == subject::attribute("tenant")),
        }
    }

    fn transform_query(&self, query: &str, language: &str) -> Result<String, String> {
        let Some(Value::Text(tenant)) = subject::attribute("tenant") else {
            return Err("only the members of a tenant may search".into());
        };
        if language != "sql" {
            return Err(format!("cannot narrow a query in {language}"));
        }
        // Every second piece is inside quotes, and may be anything.
        for code in query.split('\'').step_by(2) {
            if let Some(odd) =
                ["--", "/*", "\"", "`", "["].into_iter().find(|odd| code.contains(odd))
            {
                return Err(format!("`{odd}` is not allowed"));
            }
            let is_allowed = |word: &&str| {
                word.bytes().all(|byte| byte.is_ascii_digit())
                    || WORDS.contains(&&*word.to_lowercase())
            };
            if let Some(word) =
                code.split(|c: char| !c.is_alphanumeric()).find(|word| !is_allowed(word))
            {
                return Err(format!("`{word}` is not allowed"));
            }
        }
        // The host has made sure that the query is one expression, so it stays inside these.
        Ok(format!("({query}) AND value('tenant') = '{}'", tenant.replace('\'', "''")))
    }
}

#[cfg(test)]
mod tests {
    use gatehost_sdk::testing::Scene;

    use super::*;

    #[test]
    fn narrows_a_query_and_quotes_the_tenant() {
        let narrowed = Scene::new().subject_attribute("tenant", "o'neil").transform_query(
            &Tenant,
            "name = 'a -- b' OR 1",
            "sql",
        );
        assert_eq!(narrowed.unwrap(), "(name = 'a -- b' OR 1) AND value('tenant') = 'o''neil'");
    }

    #[test]
    fn refuses_what_it_does_not_know() {
        assert!(Scene::new().transform_query(&Tenant, "true", "sql").is_err());
        let member = Scene::new().subject_attribute("tenant", "acme");
        for query in ["true --", "length(name) > 1", "\"'\" = 1"] {
            assert!(member.transform_query(&Tenant, query, "sql").is_err(), "{query}");
        }
    }
}
