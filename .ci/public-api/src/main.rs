//! Prints the public items in a rustdoc JSON file, one a line.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let json = std::env::args().nth(1).ok_or("give the rustdoc JSON file")?;
    // Auto traits stay in: losing `Send` or `Sync` breaks callers too.
    let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build()?;
    let is_noise = |line: &str| {
        ["::Freeze ", "::Unpin ", "::UnsafeUnpin ", "UnwindSafe "]
            .iter()
            .any(|marker| line.contains(marker))
    };
    for line in api.items().map(ToString::to_string).filter(|line| !is_noise(line)) {
        println!("{line}");
    }
    Ok(())
}
