//! The binary encoding of messages and checkpoints. No other crate names `bincode`.

use bincode::config;
use serde::{Serialize, de::DeserializeOwned};

/// The most that one decoded value may claim, so that damaged bytes cannot ask for all memory.
pub const SIZE_LIMIT: usize = 1 << 32;

/// A value that can cross between threads, processes and ranks.
pub trait Message: Serialize + DeserializeOwned + Send + 'static {}

impl<T: Serialize + DeserializeOwned + Send + 'static> Message for T {}

#[derive(Debug, thiserror::Error)]
#[error("damaged message: {0}")]
pub struct WireError(String);

pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>, WireError> {
    bincode::serde::encode_to_vec(value, config::standard()).map_err(|error| WireError(error.to_string()))
}

/// Decodes one value that fills `bytes`. Strings and byte arrays are borrowed from the input
/// before they are copied, so a false length fails instead of allocating.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, WireError> {
    let format = config::standard().with_limit::<SIZE_LIMIT>();
    match bincode::serde::borrow_decode_from_slice(bytes, format) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok((_, used)) => Err(WireError(format!("{} bytes are left over", bytes.len() - used))),
        Err(error) => Err(WireError(error.to_string())),
    }
}
