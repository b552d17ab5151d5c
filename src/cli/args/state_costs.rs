//! The value of `--checkin-cost` and `--final-cost`.

/// `2`, or `lane=5`, or several like that with commas between, or a table as in a problem file.
#[derive(Clone, Debug)]
pub(super) struct StateCosts {
    entries: Vec<(String, f64)>,
}

impl StateCosts {
    /// The names and costs of every use of a flag.
    pub(super) fn all(uses: &[StateCosts]) -> impl Iterator<Item = &(String, f64)> {
        uses.iter().flat_map(|costs| &costs.entries)
    }
}

impl std::str::FromStr for StateCosts {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<StateCosts, Self::Err> {
        let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        let table = text.trim().strip_prefix('{').and_then(|inner| inner.strip_suffix('}'));
        let mut rest = table.unwrap_or(text);
        let mut entries = Vec::from_iter(number(text).map(|cost| ("*".to_owned(), cost)));
        // A name may hold commas and equals signs, as 3,4 and (x=1) do, so an entry ends only after a number.
        while number(text).is_none() {
            let entry = rest.match_indices('=').find_map(|(at, _)| {
                let (cost, after) = rest[at + 1..].split_once(',').unwrap_or((&rest[at + 1..], ""));
                Some((rest[..at].trim().trim_matches(['"', '\'']), number(cost)?, after))
            });
            let (name, cost, after) =
                entry.ok_or("write a number such as 2, or a state and a number such as lane=5")?;
            entries.push((name.to_owned(), cost));
            if after.trim().is_empty() {
                break;
            }
            rest = after;
        }
        Ok(StateCosts { entries })
    }
}

#[cfg(test)]
mod tests {
    use super::StateCosts;

    #[test]
    fn names_may_hold_commas_and_equals_signs() {
        for (text, expected) in [
            ("-2.5", &[("*", -2.5)][..]),
            ("lane=5", &[("lane", 5.0)]),
            ("*=1,3,4=2,-1,0.5=7", &[("*", 1.0), ("3,4", 2.0), ("-1,0.5", 7.0)]),
            ("(x=1)=3", &[("(x=1)", 3.0)]),
            (r#"{ "*" = 1, lane = 5 }"#, &[("*", 1.0), ("lane", 5.0)]),
        ] {
            let entries = text.parse::<StateCosts>().unwrap().entries;
            assert!(
                entries.iter().map(|(name, cost)| (name.as_str(), *cost)).eq(expected.iter().copied()),
                "{text}"
            );
        }
        for text in ["", "lane", "lane=", "nan", "1,5", "lane=1,5"] {
            assert!(text.parse::<StateCosts>().is_err(), "{text}");
        }
    }
}
