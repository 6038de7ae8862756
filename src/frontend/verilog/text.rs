//! Turns the user's macros and parameters into Verilog in which they stay what they are.

use std::fmt::Write;

use crate::error::{Error, Result};

/// `name`, if it is a simple Verilog identifier.
pub fn identifier<'a>(name: &'a str, what: &str) -> Result<&'a str> {
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if starts_well && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$') {
        return Ok(name);
    }
    Err(Error::new(format!("the {what} `{}` is not a Verilog identifier", name.escape_debug())))
}

pub fn defines(defines: &[(String, String)]) -> Result<String> {
    let mut text = String::new();
    for (name, body) in defines {
        // The line breaks stay inside the macro, and the last space keeps a backslash from adding one.
        let body = body.replace('\r', "").replace('\n', " \\\n");
        let _ = writeln!(text, "`define {} {body} ", identifier(name, "macro")?);
    }
    Ok(text)
}

/// A module that instantiates `top` with `parameters`. Of several values for one name, the last counts.
pub fn wrapper(name: &str, top: &str, parameters: &[(String, String)]) -> Result<String> {
    let mut settings = std::collections::BTreeMap::new();
    for (parameter, value) in parameters {
        settings.insert(identifier(parameter, "parameter")?, literal(value));
    }
    let settings: Vec<String> = settings.iter().map(|(name, value)| format!(".{name}({value})")).collect();
    Ok(format!("module {name}; {top} #({}) top(); endmodule\n", settings.join(", ")))
}

/// A number as it is, and anything else as a string, with or without its quotes.
pub fn literal(value: &str) -> String {
    let unsigned = value.strip_prefix('-').unwrap_or(value);
    let is_number = unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '\'')
        && unsigned.chars().all(|c| c.is_ascii_hexdigit() || "_'.?sShHoOxXzZ".contains(c));
    if let Some(digits) = value.strip_prefix("0x").filter(|_| is_number) {
        return format!("{}'h{digits}", (4 * digits.len()).max(32));
    }
    if is_number {
        return value.to_owned();
    }
    let text = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(value);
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
