//! What only a simulator runs: assertions, covers, and the tasks that print or stop.
//!
//! Invariant: blanking keeps every assumption, and every action of an assertion.

use super::items::Item;
use super::syntax::Tokens;

/// How the names of the system tasks begin that only print.
const PRINTING: &str = "$display $write $strobe $monitor $fdisplay $fwrite $fstrobe $fmonitor $fflush $fclose \
    $dump $timeformat $printtimescale $info $warning $assert";
/// Those that end a simulation. In an `initial` block they guard the parameters.
pub const FATAL: [&str; 4] = ["$error", "$fatal", "$finish", "$stop"];

/// Declarations that only assertions and coverage use.
pub const DECLARATIONS: [(&str, &str); 3] =
    [("property", "endproperty"), ("sequence", "endsequence"), ("covergroup", "endgroup")];

pub fn is_printing(task: &str) -> bool {
    PRINTING.split(' ').any(|start| task.starts_with(start))
}

/// The item with every assertion true, and with nothing to print.
pub fn blank<'a>(item: &Item<'a>) -> Item<'a> {
    let (tokens, mut output, mut at) = (&item.tokens[..], Vec::new(), 0);
    let has_assumptions = tokens.iter().any(|token| matches!(token.text, "assume" | "restrict"));
    while let Some(&token) = tokens.get(at) {
        let is_declaration = tokens.get(at + 1).is_some_and(|name| name.name().is_some()) && !has_assumptions;
        let closer = DECLARATIONS.iter().find(|pair| pair.0 == token.text && is_declaration);
        at = match (token.text, closer) {
            ("assert" | "cover", _)
                if matches!(tokens.text(at + 1), "(" | "property" | "sequence" | "final" | "#") =>
            {
                output.extend(&tokens[at..tokens.find(at, "(")]);
                output.extend(token.words("( 1 )"));
                tokens.after_condition(at)
            }
            (_, Some((_, closer))) => tokens.after_label(tokens.find(at, closer) + 1),
            (task, _) if is_printing(task) && tokens.text(at + 1) == "(" => {
                output.push(token.with("$warning"));
                tokens.after_group(at + 1)
            }
            _ => {
                output.push(token);
                at + 1
            }
        };
    }
    Item { tokens: output, ..*item }
}
