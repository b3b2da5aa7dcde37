//! The bytes of a checkpoint: a mark, the format's version, a checksum, and then the instance's fingerprint and
//! the snapshot, which the checksum covers. Numbers in the header are little-endian.

use crate::Snapshot;
use wire::WireError;

const MARK: &[u8; 8] = b"OREHEDGE";
const VERSION: u32 = 1;

#[derive(Debug, thiserror::Error)]
pub enum CheckpointError {
    #[error("it is damaged: {0}")]
    Damaged(String),
    #[error("it has format {0}, from a later release; this one reads format {VERSION}")]
    TooNew(u32),
}

pub fn encode(fingerprint: u64, snapshot: &Snapshot) -> Result<Vec<u8>, WireError> {
    let mut bytes = wire::encode(&(fingerprint, snapshot))?;
    // In place, as the body can be hundreds of megabytes.
    bytes.splice(..0, [MARK, &VERSION.to_le_bytes()[..], &checksum(VERSION, &bytes).to_le_bytes()].concat());
    Ok(bytes)
}

/// Returns the instance's fingerprint and the snapshot.
pub fn decode(bytes: &[u8]) -> Result<(u64, Snapshot), CheckpointError> {
    let damaged = |cause: &str| CheckpointError::Damaged(cause.into());
    let rest = bytes.strip_prefix(MARK).ok_or_else(|| damaged("it does not begin as a checkpoint does"))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let (sum, body) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let version = u32::from_le_bytes(*version);
    if checksum(version, body) != u32::from_le_bytes(*sum) {
        return Err(damaged("its checksum does not match"));
    }
    if version != VERSION {
        return Err(CheckpointError::TooNew(version));
    }
    wire::decode(body).map_err(|error| damaged(&error.to_string()))
}

fn checksum(version: u32, body: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&version.to_le_bytes());
    hasher.update(body);
    hasher.finalize()
}
