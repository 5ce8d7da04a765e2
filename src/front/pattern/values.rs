//! The tuples of values that patterns yield, and how combinators join them.

use super::action::{Parts, take};

mod sealed {
    pub trait Sealed {}
}

/// What a match yields: a tuple of up to 12 values. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tuple of up to 12 values",
    note = "a pattern that yields one `A` is a `Pattern<V, E, (A,)>`"
)]
pub trait ValueTuple: sealed::Sealed + 'static {
    /// The values as closures and results see them: `A` for `(A,)`, otherwise the tuple.
    type Flat: 'static;
    /// What [`opt`](super::opt) yields: an `Option`, unless there is no value.
    type Optional: ValueTuple;
    /// What a repetition yields: a `Vec`, unless there is no value.
    type Repeated: ValueTuple;

    #[doc(hidden)]
    const COUNT: usize;

    #[doc(hidden)]
    fn take(parts: &mut Parts<'_>) -> Self::Flat;
}

/// A [`ValueTuple`] that is not empty. This trait is sealed.
pub trait HasValue: ValueTuple {}

/// The [`ValueTuple`] of a sequence: these, and then `Next`. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "a sequence yields at most 12 values",
    note = "join some of them with `map`, or drop them with `ignore`"
)]
pub trait Concat<Next: ValueTuple>: ValueTuple {
    /// The joined tuple.
    type Output: ValueTuple;
}

impl sealed::Sealed for () {}

impl ValueTuple for () {
    type Flat = ();
    type Optional = ();
    type Repeated = ();
    const COUNT: usize = 0;

    fn take(_: &mut Parts<'_>) {}
}

impl<Next: ValueTuple> Concat<Next> for () {
    type Output = Next;
}

/// Implements `Concat` for each way to cut a tuple in two with something on the left.
macro_rules! cuts {
    ([$($left:ident)+] [$($right:ident)*]) => {
        impl<$($left: 'static,)+ $($right: 'static,)*> Concat<($($right,)*)> for ($($left,)+) {
            type Output = ($($left,)+ $($right,)*);
        }
        cuts!(next [$($left)+] [$($right)*]);
    };
    (next [$($left:ident)+] [$moved:ident $($right:ident)*]) => {
        cuts!([$($left)+ $moved] [$($right)*]);
    };
    (next $left:tt []) => {};
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first, $($rest),*> sealed::Sealed for ($first, $($rest),*) {}
        impl<$first: 'static, $($rest: 'static),*> HasValue for ($first, $($rest),*) {}

        // With one element, the brackets are what unwraps it.
        #[allow(unused_parens)]
        impl<$first: 'static, $($rest: 'static),*> ValueTuple for ($first, $($rest),*) {
            type Flat = ($first $(, $rest)*);
            type Optional = (Option<Self::Flat>,);
            type Repeated = (Vec<Self::Flat>,);
            const COUNT: usize = [stringify!($first) $(, stringify!($rest))*].len();

            fn take(parts: &mut Parts<'_>) -> Self::Flat {
                (take::<$first>(parts) $(, take::<$rest>(parts))*)
            }
        }

        cuts!([$first] [$($rest)*]);
        tuples!($($rest)*);
    };
}
tuples!(A B C D E F G H I J K L);
