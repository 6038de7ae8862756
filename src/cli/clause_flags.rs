//! The flags of `noflow` that stand for clauses, made from the table of those.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::base::error::{Error, Result};
use crate::spec::clauses::{FORMS, Holds, Slot};

/// For each form and each of its slots, the values that were given.
pub struct ClauseFlags(Vec<Vec<Vec<String>>>);

/// The slots of one clause that have a value. Only a list has several.
type Stated<'a> = Vec<(&'static Slot, &'a [String])>;

impl ClauseFlags {
    /// The flag of a later slot is given once for all clauses of its form, or once for each.
    pub fn stated(&self) -> Result<Vec<Stated<'_>>> {
        let mut clauses = Vec::new();
        for (form, values) in FORMS.iter().zip(&self.0).filter(|(_, values)| !values[0].is_empty()) {
            let firsts = values[0].chunks(if form.repeats { 1 } else { values[0].len() });
            for (index, first) in firsts.clone().enumerate() {
                let mut clause = vec![(&form.slots[0], first)];
                for (slot, values) in
                    form.slots.iter().zip(values).skip(1).filter(|(_, values)| !values.is_empty())
                {
                    if values.len() != 1 && values.len() != firsts.len() {
                        return Err(Error::new(format!(
                            "give `--{}` once, or once for each `--{}`",
                            slot.flag, form.slots[0].flag
                        )));
                    }
                    clause.push((slot, &values[index % values.len()..][..1]));
                }
                clauses.push(clause);
            }
        }
        Ok(clauses)
    }
}

impl FromArgMatches for ClauseFlags {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let values =
            |slot: &Slot| matches.get_many::<String>(slot.flag).into_iter().flatten().cloned().collect();
        Ok(Self(FORMS.iter().map(|form| form.slots.iter().map(values).collect()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for ClauseFlags {
    fn augment_args(command: Command) -> Command {
        command.args(FORMS.iter().flat_map(|form| {
            form.slots.iter().map(|slot| {
                let value_name = match slot.holds {
                    Holds::Signals | Holds::View => "SIGNALS",
                    Holds::Condition => "CONDITION",
                    Holds::Formula => "FORMULA",
                    Holds::Cycles | Holds::Number => "N",
                    Holds::Text => "NAME",
                };
                let action = if form.repeats || slot.holds == Holds::View {
                    ArgAction::Append
                } else {
                    ArgAction::Set
                };
                let needed = form.slots.iter().filter(|other| !other.is_optional && other.flag != slot.flag);
                let arg =
                    Arg::new(slot.flag).long(slot.flag).help(slot.help).value_name(value_name).action(action);
                let (arg, range) = (arg.requires_all(needed.map(|other| other.flag)), slot.holds.range());
                let number = move |text: &str| match text.parse::<usize>() {
                    Ok(number) if range.contains(&number) => Ok(number.to_string()),
                    _ => Err(format!("expected a number from {} to {}", range.start(), range.end())),
                };
                if value_name == "N" { arg.value_parser(number) } else { arg }
            })
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
