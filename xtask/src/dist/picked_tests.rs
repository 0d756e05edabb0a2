//! Picks end-to-end tests by name. Cargo alone passes when a name matches none.

use anyhow::{Result, ensure};

use crate::programs::output;
use crate::workspace::Workspace;

/// The arguments with which [`Workspace::test`] runs them, even those that it usually ignores.
pub fn pick_tests(workspace: &Workspace, names: &[impl AsRef<str>]) -> Result<Vec<String>> {
    let arguments = ["--test=end_to_end", "--", "--include-ignored"];
    let listing = output(workspace.test().args(arguments).arg("--list"))?;
    let names = names.iter().map(AsRef::as_ref);
    names.clone().try_for_each(|name| require(name, &listing))?;
    Ok(arguments.into_iter().chain(names).map(String::from).collect())
}

fn require(name: &str, listing: &str) -> Result<()> {
    let mut tests = listing.lines().filter_map(|line| line.strip_suffix(": test"));
    ensure!(tests.any(|test| test.contains(name)), "no test's name contains {name}");
    Ok(())
}

#[test]
fn a_name_that_matches_no_test_is_an_error() {
    let listing =
        "plugin::every_core: test\nwindows::editor::opens: test\n\n2 tests, 0 benchmarks\n";
    let found = ["every_core", "windows::", "every_rival", "test"];
    assert_eq!(found.map(|name| require(name, listing).is_ok()), [true, true, false, false]);
}
