//! The signals that ask a run to stop.

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Whether SIGINT, SIGTERM or SIGUSR1 has reached this process since [`launch`](crate::launch), or on rank 0, any rank.
pub fn signalled() -> bool {
    SIGNALLED.load(Ordering::Relaxed)
}

pub fn note_signal() {
    SIGNALLED.store(true, Ordering::Relaxed);
}

pub fn install() -> std::io::Result<()> {
    for signal in [SIGINT, SIGTERM, SIGUSR1] {
        signal_hook::flag::register(signal, Arc::clone(&SIGNALLED))?;
    }
    // A write past the limit on file size must fail like one to a full disk, and not kill the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
}
