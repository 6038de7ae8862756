//! The `merge` command: one report from those of the shards.

use std::path::PathBuf;

use super::args::Merge;
use super::console;
use super::inputs::file_name;
use crate::base::error::Result;
use crate::base::input;
use crate::report::{Status, merge};

pub fn merge(Merge { files, reports }: Merge) -> Result<Status> {
    reports.check_writable(&files)?;
    let read = |path: &PathBuf| {
        let document =
            merge::parse(&input::read_text(path)?).map_err(|error| error.in_file(path.display()))?;
        Ok((file_name(path), document))
    };
    let document = merge::merge(files.iter().map(read).collect::<Result<_>>()?)?;
    document.warnings.iter().for_each(|warning| console::warn(warning));
    reports.publish(&document, 0)
}
