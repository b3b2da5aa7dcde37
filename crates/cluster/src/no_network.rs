//! Takes the network's place in a build without MPI, where none can exist.

use crate::ClusterError;
use crate::launcher::Launcher;
use crate::layout::{Layout, Place};
use crate::letter::{Letter, Listener};

pub struct Network(Outbox);

#[derive(Clone)]
pub struct Outbox(std::convert::Infallible);

impl Network {
    pub fn join(launcher: Launcher, _place: Place) -> Result<(Self, Layout), ClusterError> {
        Err(ClusterError::Launch(format!(
            "{} started several ranks, but this program was built without MPI; run it alone, with --threads",
            launcher.name
        )))
    }

    pub fn listen(&self, _listener: Listener) {
        match self.0.0 {}
    }

    pub fn outbox(&self) -> &Outbox {
        &self.0
    }

    pub fn wait_for_dismissal(self) -> Result<(), ClusterError> {
        match self.0.0 {}
    }
}

impl Outbox {
    pub fn post(&self, _rank: usize, _letter: Letter) {
        match self.0 {}
    }
}
