//! Keeping a device healthy: syncing in the background, and checking everything on request.
