//! Where the command line finds a cluster's key. No flag takes the secret itself, since other
//! users of a machine can read a command's arguments.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use pathcomb::cluster::Cluster;

use crate::cli::failure::{Failure, Outcome};

const VARIABLE: &str = "PATHCOMB_CLUSTER_KEY";
/// Far more than any secret; it stops a slip such as `/dev/urandom`.
const FILE_BYTES: usize = 1 << 16;

/// A key that is empty or cannot be read is an error, never a cluster without a key.
pub fn with_key(cluster: Cluster, file: Option<&Path>) -> Outcome<Cluster> {
    let (place, secret) = match (file, std::env::var_os(VARIABLE)) {
        (Some(file), _) => (file.display().to_string(), read(file)?),
        (None, Some(secret)) => (VARIABLE.to_owned(), secret.into_encoded_bytes()),
        (None, None) => return Ok(cluster),
    };
    // An editor's byte order mark and line end are no part of the secret.
    let secret = secret.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&secret).trim_ascii();
    cluster.key(secret).map_err(|error| Failure::Usage(format!("{place}: {error}")))
}

fn read(file: &Path) -> Outcome<Vec<u8>> {
    let mut secret = Vec::new();
    let read =
        File::open(file).and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut secret));
    let cause = match read {
        Ok(..=FILE_BYTES) => return Ok(secret),
        Ok(_) => format!("it has more than {FILE_BYTES} bytes"),
        Err(error) => error.to_string(),
    };
    Err(Failure::Usage(format!("cannot read the key in {}: {cause}", file.display())))
}
