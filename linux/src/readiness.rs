//! Lets tokio wait for a file descriptor.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use tokio::io::unix::AsyncFd;

/// Registers a duplicate of the descriptor with tokio, so that the caller can go on using its own.
pub fn watch(file: impl AsFd) -> io::Result<AsyncFd<OwnedFd>> {
    let duplicate = file.as_fd().try_clone_to_owned()?;
    // SAFETY: an `OwnedFd` is open, and the same file, for as long as the `AsyncFd` owns it.
    Ok(unsafe { AsyncFd::register(duplicate) }?)
}
