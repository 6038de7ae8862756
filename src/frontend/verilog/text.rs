//! Turns the user's names and parameters into Verilog in which they stay what they are.

use std::collections::BTreeMap;

use crate::base::error::{Error, Result};

/// `name`, if it is a simple Verilog identifier.
pub fn identifier<'a>(name: &'a str, what: &str) -> Result<&'a str> {
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if starts_well && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$') {
        return Ok(name);
    }
    Err(Error::new(format!("the {what} `{}` is not a Verilog identifier", name.escape_debug())))
}

/// Of several values for one parameter, the last counts.
pub fn last_values(parameters: &[(String, String)]) -> Result<BTreeMap<&str, &str>> {
    parameters.iter().map(|(name, value)| Ok((identifier(name, "parameter")?, value.as_str()))).collect()
}

/// The `#(...)` that gives an instance these parameters, which keeps their signs and types.
pub fn settings(parameters: &[(String, String)]) -> Result<String> {
    let settings: Vec<String> = last_values(parameters)?
        .into_iter()
        .map(|(name, value)| format!(".{name}({})", literal(value)))
        .collect();
    Ok(if settings.is_empty() { String::new() } else { format!("#({})", settings.join(", ")) })
}

/// The package of a value such as `my_pkg::FAST`.
pub fn package_of(value: &str) -> Option<&str> {
    let (package, name) = value.split_once("::")?;
    identifier(name, "").and(identifier(package, "")).ok()
}

/// A number or a package's constant as it is, and anything else as a string, with or without its quotes.
pub fn literal(value: &str) -> String {
    let unsigned = value.strip_prefix('-').unwrap_or(value);
    let is_number = unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '\'')
        && unsigned.chars().all(|c| c.is_ascii_hexdigit() || "_'.?sShHoOxXzZ".contains(c));
    match value.strip_prefix("0x") {
        Some(digits) if is_number => format!("{}'h{digits}", (4 * digits.len()).max(32)),
        _ if is_number || package_of(value).is_some() => value.to_owned(),
        _ => string(unquoted(value)),
    }
}

/// As [`literal`], but a string is the number that it stands for, since a command has no safe quotes.
pub fn one_word(value: &str) -> String {
    let literal = literal(value);
    if !literal.starts_with('"') {
        return literal;
    }
    let digits: String = unquoted(value).bytes().map(|byte| format!("{byte:02x}")).collect();
    format!("{}'h0{digits}", (4 * digits.len()).max(8))
}

fn unquoted(value: &str) -> &str {
    value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(value)
}

pub fn string(text: &str) -> String {
    let escape = |byte: u8| {
        if byte.is_ascii_alphanumeric() { char::from(byte).to_string() } else { format!("\\{byte:03o}") }
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

/// `text` as it stands between the quotes of a JSON string.
pub fn json_escaped(text: &str) -> String {
    let quoted = serde_json::Value::from(text).to_string();
    quoted[1..quoted.len() - 1].to_owned()
}
