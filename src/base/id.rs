//! 32-bit ids, with the one check that keeps them from overflowing.

use super::error::Result;
use super::limits;

/// Stands for "no id". [`checked`] never returns it.
pub(crate) const NONE: u32 = u32::MAX;

/// The id of the item at `position`, or an error that names `what` there are too many of.
pub(crate) fn checked(position: usize, what: &str) -> Result<u32> {
    if position < limits::IDS {
        Ok(position as u32)
    } else {
        Err(limits::exceeded(&format!("the number of {what} (32-bit ids)"), limits::IDS))
    }
}

/// Declares a crate-private id newtype for a table whose size a smaller limit already bounds.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);

        impl $name {
            pub(crate) fn new(position: usize) -> Self {
                debug_assert!(position < u32::MAX as usize);
                Self(position as u32)
            }

            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id_type;
