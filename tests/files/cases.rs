//! One small input for each kind of fault, run through the command line.

use std::fs::read_to_string;
use std::path::Path;
use std::process::{Command, Stdio};

/// What is wrong with the answer to the case in `folder`. Its file `args` has the arguments. Its
/// file `expect` has the rows, words that a message must have, and words that may replace the rows.
fn fault(folder: &Path) -> Option<String> {
    let [args, expect] = ["args", "expect"].map(|name| read_to_string(folder.join(name)).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
    let ran = command.args(args.lines()).current_dir(folder).stdin(Stdio::null()).output().unwrap();
    let (printed, said) =
        (String::from_utf8_lossy(&ran.stdout), String::from_utf8_lossy(&ran.stderr).to_lowercase());

    let words =
        |mark| expect.lines().filter_map(move |line| Some(line.strip_prefix(mark)?.to_lowercase()));
    let is_row = |line: &&str| !line.starts_with("message: ") && !line.starts_with("or message: ");
    let (mut rows, mut found): (Vec<_>, Vec<_>) =
        (expect.lines().filter(is_row).collect(), printed.lines().collect());
    rows.sort_unstable();
    found.sort_unstable();
    let is_calm = matches!(ran.status.code(), Some(0 | 2));
    let may_refuse = rows.is_empty() && words("message: ").next().is_some();
    let is_right = if may_refuse { is_calm } else { ran.status.success() && found == rows };
    let holds = is_right && words("message: ").all(|word| said.contains(&word))
        || is_calm && words("or message: ").any(|word| said.contains(&word));
    (!holds).then(|| format!("{}: {}, {found:?}, {said}", folder.display(), ran.status))
}

#[test]
#[ignore = "needs ../shared/cases"]
fn every_case_holds() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/cases").read_dir().unwrap();
    let folders: Vec<_> = cases
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.join("args").exists())
        .collect();
    assert!(!folders.is_empty());
    let faults: Vec<String> = folders.iter().filter_map(|folder| fault(folder)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
