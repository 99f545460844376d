//! Paths as a tree: putting them in order, and folding subtrees that are alike.

use std::borrow::Borrow;

use indexmap::IndexSet;

use crate::model::{Path, PathBuf};

/// Each parent before its children. Siblings keep their order, and a gap below `root` is filled.
pub(super) fn in_order(mut paths: IndexSet<PathBuf>, root: &Path) -> Vec<PathBuf> {
    let mut order: Vec<(Vec<usize>, PathBuf)> = Vec::new();
    while let Some(path) = paths.get_index(order.len()).cloned() {
        let within = path.ancestors().take_while(|above| above.relative_to(root).is_some());
        let mut key: Vec<usize> = within
            .map(|above| {
                paths.get_index_of(above).unwrap_or_else(|| paths.insert_full(above.to_owned()).0)
            })
            .collect();
        key.reverse();
        order.push((key, path));
    }
    order.sort();
    order.into_iter().map(|(_, path)| path).collect()
}

/// For each path, the number below it if all of those are alike by `key`, and otherwise 0.
pub(super) fn fold<K: PartialEq>(
    paths: &[impl Borrow<Path>],
    key: impl Fn(usize) -> K,
) -> Vec<usize> {
    // From the end: for each path, how many after it are below it, and how many in a row are alike.
    let (mut counts, mut run, mut subtrees) =
        (vec![0; paths.len()], 0, Vec::<(&Path, usize)>::new());
    for (index, (path, count)) in
        paths.iter().map(Borrow::borrow).zip(&mut counts).enumerate().rev()
    {
        run = if index + 1 < paths.len() && key(index) == key(index + 1) { run + 1 } else { 0 };
        let below: usize =
            std::iter::from_fn(|| subtrees.pop_if(|(child, _)| child.relative_to(path).is_some()))
                .map(|(_, size)| size)
                .sum();
        *count = if run >= below { below } else { 0 };
        subtrees.push((path, below + 1));
    }
    counts
}

/// The positions that folding leaves in view, each with the number that it stands for.
pub(super) fn unfolded(alike_below: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    let at = |index: usize| Some((index, *alike_below.get(index)?));
    std::iter::successors(at(0), move |(index, below)| at(index + below + 1))
}
