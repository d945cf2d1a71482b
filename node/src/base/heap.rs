//! Keeps glibc's allocator from holding on to freed memory. With any other, this does nothing.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "it saves a fifth of a node's memory in a backfill, and half after one")]
mod glibc {
    use std::ffi::c_int;

    pub const M_ARENA_MAX: c_int = -8;

    // SAFETY: these are glibc's declarations. Both functions take any numbers, and lock what they change.
    unsafe extern "C" {
        pub safe fn malloc_trim(padding: usize) -> c_int;
        pub safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
    }
}

/// Hands back what lies between blocks in use, or one backfill would leave a node at its peak for good.
pub fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    glibc::malloc_trim(0);
}

/// Makes all threads share one heap, so that each reuses what another has freed. Call it before any starts.
pub fn share() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    glibc::mallopt(glibc::M_ARENA_MAX, 1);
}
