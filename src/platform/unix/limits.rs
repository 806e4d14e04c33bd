//! The limits that the process has been started under.

/// The bytes that the process may map in all, if `ulimit -v` or `ulimit -d` bounds that.
///
/// macOS may report a limit that it does not enforce. That only makes us sparing: whether there is
/// room is always found out by mapping it. Its `RLIM_INFINITY` is not the largest number.
pub fn address_space() -> Option<usize> {
    let mut least = libc::RLIM_INFINITY;
    for resource in [libc::RLIMIT_AS, libc::RLIMIT_DATA] {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: the call writes only to `limit`, and leaves it alone if it fails.
        unsafe { libc::getrlimit(resource, &mut limit) };
        least = least.min(limit.rlim_cur);
    }
    (least != libc::RLIM_INFINITY).then_some(least as usize)
}
