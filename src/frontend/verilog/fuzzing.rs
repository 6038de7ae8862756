//! All that is done to sources before Yosys gets them, for the fuzz target.

use std::path::Path;

use super::file_list::Inputs;
use super::files::Files;
use super::folder::Folder;
use super::{compilation, needs};
use crate::base::error::Result;
use crate::base::input;
use crate::frontend::LoadOptions;

/// Panics if what the top needs has an item without a keyword, or a token without a place.
pub fn gather(path: &Path) -> Result<()> {
    let files = Files::default();
    let inputs = Inputs::gather(path, &LoadOptions::default(), &files)?;
    let folders: Vec<Folder> =
        inputs.trees.iter().map(|root| Folder::read(root, &files)).collect::<Result<_>>()?;
    let needs = needs::find(&inputs, &folders, &files)?;
    assert!(needs.items.iter().any(|item| item.name == needs.top));
    for item in &needs.items {
        assert!(item.name.is_empty() || item.start < item.tokens.len());
        assert!(
            item.tokens.iter().all(|token| token.place.line > 0 && files.path(token.place.file).exists())
        );
    }
    for source in compilation::of(&inputs, &needs, &files).sources {
        compilation::for_simulator(input::read_text(&source)?);
    }
    Ok(())
}
