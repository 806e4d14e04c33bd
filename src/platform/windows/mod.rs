//! The calls to Windows.
