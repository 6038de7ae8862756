//! Finds the top module and the definitions that it needs, and puts packages before their users.
//!
//! A name in a generate branch that is not taken counts as needed too. So a name that is defined twice, or in
//! a file that cannot be read, is left out here, and is an error only if Yosys then misses it.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::directives::PULL;
use super::file_list::Inputs;
use super::files::Files;
use super::folder::Folder;
use super::items::{self, Item, Sort};
use super::unit::Unit;
use crate::base::error::{Error, Result};
use crate::base::observed;
use crate::frontend::yosys::listing;

pub struct Needs<'a> {
    pub top: &'a str,
    /// In an order in which they can be compiled.
    pub items: Vec<Item<'a>>,
    /// The names that were left out, each with the reason.
    pub unusable: Vec<(&'a str, Error)>,
}

struct Pool<'a, 'b> {
    files: &'a Files,
    inputs: &'b Inputs,
    folders: &'b [Folder<'a>],
    /// What the listed sources leave in force, which every file of a library starts from.
    after_sources: Unit<'a>,
    /// The items of each file that has been read; the listed sources are `None`.
    units: FxHashMap<Option<u32>, Result<Vec<Item<'a>>>>,
    listed: FxHashMap<&'a str, Vec<usize>>,
}

/// A definition: its file and its position among the items of that.
type Found = (Option<u32>, usize);

pub fn find<'a>(inputs: &Inputs, folders: &[Folder<'a>], files: &'a Files) -> Result<Needs<'a>> {
    let first = Unit::new(inputs, files)?;
    let mut unit = first.clone();
    let (mut items, mut seen) = (Vec::new(), FxHashSet::default());
    for source in inputs.sources.iter().filter(|source| seen.insert(files.number(source))) {
        items.extend(items::split(&unit.read(source, &inputs.includes, folders, files)?));
        if inputs.has_separate_units {
            unit = first.clone();
        }
    }
    let mut listed: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    for (index, item) in
        items.iter().enumerate().filter(|(_, item)| !matches!(item.sort, Sort::Loose | Sort::Bind))
    {
        listed.entry(item.name).or_default().push(index);
    }
    let mut pool = Pool {
        files,
        inputs,
        folders,
        after_sources: unit,
        units: FxHashMap::from_iter([(None, Ok(items))]),
        listed,
    };
    let top = match &inputs.top {
        Some(top) => files.keep(top.clone()),
        None => pool.evident_top()?,
    };
    if let Some((_, error)) = inputs.parameter_owners.iter().find(|(owner, _)| owner != top) {
        return Err(error.clone());
    }
    let mut needs = pool.needs(top)?;
    needs.items.iter_mut().try_for_each(|item| refuse_pulled_inputs(item, top, files))?;
    Ok(needs)
}

/// The preprocessor leaves an `unconnected_drive in each module under it. No input of the top is unconnected.
fn refuse_pulled_inputs(item: &mut Item, top: &str, files: &Files) -> Result<()> {
    match item.tokens.iter().find(|token| token.text == PULL) {
        Some(pull) if item.name != top => {
            let message = format!("{PULL} is not supported, and applies to `{}`", item.name);
            return Err(files
                .error(pull.place, message)
                .help("connect the inputs, and remove the directive"));
        }
        Some(_) => item.tokens.retain(|token| token.text != PULL),
        None => {}
    }
    Ok(())
}

impl<'a> Pool<'a, '_> {
    fn items(&self, unit: Option<u32>) -> &[Item<'a>] {
        self.units.get(&unit).and_then(|items| items.as_deref().ok()).unwrap_or_default()
    }

    fn item(&self, (unit, index): Found) -> &Item<'a> {
        &self.items(unit)[index]
    }

    fn read(&mut self, path: &Path) -> Result<Option<u32>> {
        let unit = Some(self.files.number(path));
        let items = self.units.entry(unit).or_insert_with(|| {
            let tokens =
                self.after_sources.clone().read(path, &self.inputs.includes, self.folders, self.files)?;
            Ok(items::split(&tokens))
        });
        items.as_ref().map(|_| unit).map_err(Error::clone)
    }

    fn look_in(&mut self, path: &Path, name: &str) -> Result<Vec<Found>> {
        let unit = self.read(path)?;
        let is_it = |(_, item): &(usize, &Item)| item.name == name && item.sort != Sort::Bind;
        Ok(self.items(unit).iter().enumerate().filter(is_it).map(|(index, _)| (unit, index)).collect())
    }

    fn first_among(&mut self, paths: impl Iterator<Item = PathBuf>, name: &str) -> Result<Vec<Found>> {
        for path in paths.filter(|path| observed::is_file(path)) {
            let found = self.look_in(&path, name)?;
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }

    /// What VCS or Icarus Verilog would take, and what Verilator would. That looks in the folders of headers too,
    /// and tries `.v` and `.sv` before the endings that it is given.
    fn in_library_folders(&mut self, name: &str) -> Result<Vec<Found>> {
        if name.contains('/') {
            return Ok(Vec::new());
        }
        let inputs = self.inputs;
        let (given, usual) = (inputs.library_endings.iter().map(String::as_str), [".v", ".sv"]);
        let searches: [(_, Vec<&str>); 2] = [
            (&inputs.library_folders, given.clone().chain(usual).collect()),
            (&inputs.listed_folders, usual.into_iter().chain(given).collect()),
        ];
        let mut found = Vec::new();
        for (folders, endings) in searches {
            let paths = folders
                .iter()
                .flat_map(|folder| endings.iter().map(move |ending| folder.join(format!("{name}{ending}"))));
            found.extend(self.first_among(paths, name)?);
        }
        Ok(found)
    }

    /// The listed sources come first, then `-v` and `-y` in their order, then whole folders.
    fn definition(&mut self, name: &str) -> Result<Option<Found>> {
        let (inputs, folders) = (self.inputs, self.folders);
        let mut found: Vec<Found> =
            self.listed.get(name).into_iter().flatten().map(|&index| (None, index)).collect();
        if found.is_empty() {
            found = self.first_among(inputs.library_files.iter().cloned(), name)?;
        }
        if found.is_empty() {
            found = self.in_library_folders(name)?;
        }
        if found.is_empty() {
            let mut results: Vec<_> = folders
                .iter()
                .flat_map(|folder| folder.files_of(name))
                .map(|path| self.look_in(path, name))
                .collect();
            results.sort_by_key(Result::is_ok);
            found = results.into_iter().collect::<Result<Vec<_>>>()?.concat();
        }
        if found.is_empty() && !inputs.library_folders.is_empty() {
            // A file of a library may define more than the module that it is named after.
            let mut units: Vec<Option<u32>> = self.units.keys().copied().collect();
            units.sort_unstable();
            let position =
                |unit| self.items(unit).iter().position(|item| item.name == name && item.sort != Sort::Bind);
            found.extend(units.into_iter().find_map(|unit| Some((unit, position(unit)?))));
        }
        let Some(&first) = found.first() else { return Ok(None) };
        match found.iter().find(|&&other| !self.item(other).is_same(self.item(first))) {
            None => Ok(Some(first)),
            Some(&other) => {
                let [a, b] = [first, other]
                    .map(|one| self.files.origin(self.item(one).tokens[self.item(one).start].place));
                Err(Error::new(format!("`{name}` has two different definitions, at {a} and at {b}"))
                    .help("leave one out; in a folder, a file that --source names wins"))
            }
        }
    }

    fn evident_top(&mut self) -> Result<&'a str> {
        let mut units = vec![None];
        for folder in self.folders.iter().filter(|_| self.inputs.sources.is_empty()) {
            for path in folder.defined_names().flat_map(|name| folder.files_of(name)) {
                units.push(
                    self.read(path)
                        .map_err(|error| error.help("with --top, only the files that it needs are read"))?,
                );
            }
        }
        let items = || units.iter().flat_map(|&unit| self.items(unit));
        // Neither a module's use of itself nor being the target of a `bind` makes it a part of another.
        let uses = |item: &Item<'a>| {
            item.references().map(|(_, name)| name).filter(|&name| name != item.name).collect::<Vec<_>>()
        };
        let used: FxHashSet<&str> = items().flat_map(uses).collect();
        let is_cell = |item: &Item| item.has_attribute("blackbox") || item.has_attribute("whitebox");
        let modules = || items().filter(|item| item.sort == Sort::Module);
        let roots = || modules().filter(|item| !used.contains(item.name) && !is_cell(item));
        let has_body = |item: &&Item| {
            let is_behaviour = |text: &str| text == "=" || text.starts_with("always");
            item.tokens.iter().any(|token| is_behaviour(token.text))
                || item
                    .references()
                    .any(|(at, _)| matches!(item.tokens.get(at + 2).map(|token| token.text), Some("(")))
        };
        let choices: [Vec<&Item>; 3] = [
            modules().filter(|item| item.has_attribute("top")).collect(),
            roots().filter(has_body).collect(),
            roots().collect(),
        ];
        let mut names: Vec<&str> = choices
            .iter()
            .find(|choice| !choice.is_empty())
            .into_iter()
            .flatten()
            .map(|item| item.name)
            .collect();
        names.sort_unstable();
        names.dedup();
        match names[..] {
            [top] => Ok(top),
            [] => Err(Error::new("no module of the sources is the top").help("choose one with --top")),
            _ => Err(Error::new(format!("the top module is ambiguous: it could be {}", listing(names)))
                .help("choose one with --top")),
        }
    }

    fn needs(mut self, top: &'a str) -> Result<Needs<'a>> {
        let mut needs = Needs { top, items: Vec::new(), unusable: Vec::new() };
        let Some(found) = self.definition(top)? else {
            let known =
                || self.listed.keys().copied().chain(self.folders.iter().flat_map(Folder::defined_names));
            return Err(Error::new(format!("the sources have no module `{top}`")).suggest(top, known()));
        };
        let mut walk = Walk::default();
        walk.names.insert(top, true);
        self.visit(found, &mut walk, &mut needs);
        for package in self.inputs.parameters.iter().filter_map(|(_, value)| super::text::package_of(value)) {
            if let Some(found) = self.definition(package)?.filter(|_| !walk.names.contains_key(package)) {
                walk.names.insert(self.item(found).name, true);
                self.visit(found, &mut walk, &mut needs);
            }
        }
        // A bound module may be the target of another `bind`.
        while let Some(bind) =
            walk.binds.iter().position(|&bind| walk.names.get(self.item(bind).name) == Some(&true))
        {
            let bind = walk.binds.remove(bind);
            self.visit(bind, &mut walk, &mut needs);
        }
        let inner = self
            .items(None)
            .iter()
            .flat_map(|item| item.tokens.windows(2).filter(|pair| pair[0].text == "bind"));
        let all = inner.map(|pair| (pair[1].text, pair[0].place));
        let kept: FxHashSet<_> = needs
            .items
            .iter()
            .flat_map(|item| &item.tokens)
            .filter(|token| token.text == "bind")
            .map(|token| token.place)
            .collect();
        for (target, place) in all.chain(
            self.folders
                .iter()
                .flat_map(|folder| folder.binds.iter().map(|(name, place)| (name.as_str(), *place))),
        ) {
            if walk.names.get(target) == Some(&true) && !kept.contains(&place) {
                let origin = self.files.origin(place);
                self.files.warn(format!("{origin}: this `bind` to `{target}` is left out, since `{top}` does not need the file or module that it stands in"));
            }
        }
        needs.items.sort_by_key(|item| item.sort);
        Ok(needs)
    }

    /// Adds an item after all that it refers to, and with what stands loose in its file.
    fn visit(&mut self, found: Found, walk: &mut Walk<'a>, needs: &mut Needs<'a>) {
        let item = self.item(found).clone();
        if walk.units.insert(found.0) {
            self.visit_loose(found.0, walk, needs);
        }
        for (_, name) in item.references() {
            if walk.names.contains_key(name) {
                continue;
            }
            let definition = self.definition(name);
            walk.names.insert(name, matches!(definition, Ok(Some(_))));
            match definition {
                Ok(found) => found.into_iter().for_each(|found| self.visit(found, walk, needs)),
                Err(error) => needs.unusable.push((name, error)),
            }
        }
        needs.items.push(item);
        if walk.units.insert(None) {
            self.visit_loose(None, walk, needs);
        }
    }

    fn visit_loose(&mut self, unit: Option<u32>, walk: &mut Walk<'a>, needs: &mut Needs<'a>) {
        for index in 0..self.items(unit).len() {
            let item = self.item((unit, index));
            // A header without a guard says the same for every file that includes it.
            let is_new = || !needs.items.iter().any(|other| other.sort == Sort::Loose && other.is_same(item));
            match item.sort {
                Sort::Bind => walk.binds.push((unit, index)),
                Sort::Loose if is_new() => self.visit((unit, index), walk, needs),
                _ => {}
            }
        }
    }
}

#[derive(Default)]
struct Walk<'a> {
    /// The names that were looked for, and whether each is in use.
    names: FxHashMap<&'a str, bool>,
    units: FxHashSet<Option<u32>>,
    /// Those whose targets are not yet known to be in use.
    binds: Vec<Found>,
}
