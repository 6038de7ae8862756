//! A specification file, and the ways from its properties to something that can be checked.

use std::path::Path;
use std::sync::Arc;

use super::skeleton::Skeleton;
use super::source::Source;
use super::{Property, ast, bind, expand, foreign, free, parser};
use crate::base::error::{Error, Result};
use crate::base::{format, input};
use crate::circuit::Design;

/// What places call a spec that flags stand for.
pub const GENERATED_SPEC: &str = "command line";

/// A parsed specification with at least one property.
#[derive(Clone, Debug)]
pub struct Spec {
    pub(super) source: Source,
    items: Arc<ast::File>,
    dialect: foreign::Dialect,
}

impl Spec {
    pub fn load(path: &Path) -> Result<Spec> {
        let file = path.display().to_string();
        let bytes = input::read(path)?;
        if input::without_mark(&bytes).starts_with(b"aig ") {
            return Err(swapped(&file));
        }
        Self::parse(&input::decode(bytes).map_err(|error| error.in_file(&file))?, &file)
    }

    /// Parses `.hpdl`, `.mch` or `.hq` text, whichever its content shows; `file` names it in errors.
    pub fn parse(text: &str, file: &str) -> Result<Spec> {
        // JSON is the one format that would be split into tokens to its end before it is refused.
        if text.trim_start().starts_with('{') {
            return Err(swapped(file));
        }
        let source = Source { file: file.to_owned(), text: text.to_owned() };
        if let Some(parsed) = foreign::parse(text, file, &[]) {
            return parsed.map(|(items, dialect)| Spec { source, items: Arc::new(items), dialect });
        }
        let items = parser::parse(&source)
            .map_err(|error| if format::detect(text).is_ok() { swapped(file) } else { error })?;
        Self::new(source, items)
    }

    pub(super) fn new(source: Source, items: ast::File) -> Result<Spec> {
        if items.properties.is_empty() {
            let error = Error::new("the specification is empty: it has no property").in_file(&source.file);
            return Err(error.help("write one as in `property timing: noflow(key -> done)`"));
        }
        Ok(Spec { source, items: Arc::new(items), dialect: foreign::Dialect::default() })
    }

    /// The text that was parsed.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// The names of the properties, in the order of the file.
    pub fn property_names(&self) -> Vec<&str> {
        self.items.properties.iter().map(|property| property.name.text.as_str()).collect()
    }

    pub(super) fn property(&self, name: &str) -> Result<&ast::Property> {
        self.items.properties.iter().find(|property| property.name.text == name).ok_or_else(|| {
            Error::new(format!("no property `{name}`"))
                .in_file(&self.source.file)
                .suggest(name, self.property_names())
        })
    }

    pub(super) fn expand(&self, property: &ast::Property) -> Result<Skeleton> {
        expand::expand(&self.source, &self.items, property)
    }

    /// Resolves a property against one design, or against one for each quantifier in the order of the text.
    /// A quantifier that branches from another path has that path's design and takes none from the list.
    pub fn resolve(&self, name: &str, designs: &[Arc<Design>]) -> Result<Property> {
        let reread = self
            .dialect
            .has_flat_names
            .then(|| foreign::parse(&self.source.text, &self.source.file, designs));
        match reread.flatten().transpose()? {
            Some((items, dialect)) => {
                Spec { items: Arc::new(items), dialect, source: self.source.clone() }.bind(name, designs)
            }
            None => self.bind(name, designs),
        }
    }

    /// Two files of one formula each in EAHyper's syntax, as the properties `1` and `2`.
    pub fn load_pair(paths: [&Path; 2]) -> Result<Spec> {
        let [first, second] = [Self::load(paths[0])?, Self::load(paths[1])?];
        let file = format!("{} and {}", first.source.file, second.source.file);
        let pair = Self::parse(&[first.text(), second.text()].join("\n"), &file)
            .ok()
            .filter(|pair| pair.property_names() == ["1", "2"]);
        pair.ok_or_else(|| {
            let error = Error::new("two files must each hold one formula in EAHyper's syntax").in_file(&file);
            error.help("else name two properties of one spec: `hyperpdl implies SPEC PREMISE CONCLUSION`")
        })
    }

    fn bind(&self, name: &str, designs: &[Arc<Design>]) -> Result<Property> {
        let property = self.property(name)?;
        let mut skeleton = self.expand(property)?;
        let designs = self.dialect.adapt(&self.source, &mut skeleton, designs)?;
        let mut resolved = bind::bind(&self.source, &self.items, property, &skeleton, &designs)?;
        resolved.warnings.extend(self.dialect.warnings());
        if designs.iter().any(|design| design.synthesis_may_differ) {
            let (spec, name) = (self.clone(), name.to_owned());
            resolved.as_synthesised = Some(Arc::new(move |time| {
                let loosened = |design: &Arc<Design>| match design
                    .source
                    .as_ref()
                    .filter(|_| design.synthesis_may_differ)
                {
                    Some(source) => source.as_synthesised(time),
                    None => Ok(design.clone()),
                };
                spec.resolve(&name, &designs.iter().map(loosened).collect::<Result<Vec<_>>>()?)
            }));
        }
        Ok(resolved)
    }

    /// Resolves properties against one synthetic design whose paths are all traces over their propositions.
    pub fn resolve_free(&self, names: &[&str]) -> Result<Vec<Property>> {
        self.dialect.refuse_without_design(&self.source)?;
        let properties: Vec<_> = names.iter().map(|name| self.property(name)).collect::<Result<_>>()?;
        let skeletons: Vec<_> =
            properties.iter().map(|property| self.expand(property)).collect::<Result<_>>()?;
        let (design, warnings) = free::design(&self.source, &self.items.alphabet, &skeletons)?;
        // A property may add latches for the past, and all must end up with the one design that has them all.
        let (mut design, mut all) = (Arc::new(design), Vec::new());
        for (property, skeleton) in properties.into_iter().zip(&skeletons) {
            let mut resolved = bind::bind(&self.source, &self.items, property, skeleton, &[design.clone()])?;
            resolved.warnings.extend(warnings.iter().cloned().chain(self.dialect.warnings()));
            design = resolved.paths.first().map_or(design, |path| path.design.clone());
            all.push(resolved);
        }
        all.iter_mut().flat_map(|property| &mut property.paths).for_each(|path| path.design = design.clone());
        Ok(all)
    }
}

fn swapped(file: &str) -> Error {
    let error = Error::new("this is a design, not a specification: the arguments seem to be swapped");
    error.in_file(file).help("the design comes first: `hyperpdl check DESIGN SPEC`")
}
