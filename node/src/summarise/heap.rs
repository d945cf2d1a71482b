//! Hands freed memory back to the system.

/// glibc keeps what lies between blocks in use, so one backfill would leave a node at its peak for good.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "it halves a node's memory after a backfill")]
pub fn trim() {
    // SAFETY: this is glibc's declaration. The function takes any number, from any thread.
    unsafe extern "C" {
        safe fn malloc_trim(padding: usize) -> std::ffi::c_int;
    }
    malloc_trim(0);
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn trim() {}
