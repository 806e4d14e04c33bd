//! The limits that the process has been started under.

/// Windows has no limit on addresses. A job's limit on memory shows when an allocation is refused.
pub fn address_space() -> Option<usize> {
    None
}
