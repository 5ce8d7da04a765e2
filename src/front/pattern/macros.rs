//! The literal `~`.

/// Writes a pattern with `~` for sequence, as the papers do.
///
/// `~` means `>>`, also inside brackets, lists and the arguments of functions, and a string
/// may stand on either side of `~` or `|`. Closures and the arguments of methods are left as
/// they are; use the macro again inside them.
///
/// ```
/// use pathcomb::{Pattern, opt, pattern, recursive};
///
/// let nested: Pattern = recursive(|s| pattern!("a" ~ opt(&s ~ "c") ~ "b" | "d"));
/// assert_eq!(nested.compile()?.grammar().to_string(), "S -> a (S c)? b | d\n");
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[macro_export]
macro_rules! pattern {
    ($($tokens:tt)+) => {
        $crate::IntoPattern::into_pattern($crate::__pattern!(operand () [] $($tokens)+))
    };
}

/// The worker of [`pattern!`]: `state wrapper [done] tokens left`. The wrapper says what the
/// tokens stood in: `(function)`, `()` or `[]`. Each rule takes a whole operand where it can,
/// because every step counts against the compiler's recursion limit.
#[doc(hidden)]
#[macro_export]
macro_rules! __pattern {
    ($state:ident ($($function:tt)*) [$($done:tt)*]) => { $($function)* ($($done)*) };
    ($state:ident [] [$($done:tt)*]) => { [$($done)*] };

    (operand $wrap:tt [$($done:tt)*] | $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* | $($rest)*])
    };
    (operand $wrap:tt [$($done:tt)*] move $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* move $($rest)*])
    };
    (operand $wrap:tt [$($done:tt)*] - $($rest:tt)*) => {
        $crate::__pattern!(operator $wrap [$($done)* -] $($rest)*)
    };
    (operand $wrap:tt [$($done:tt)*] $label:literal ~ $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* $crate::edge($label) >>] $($rest)*)
    };
    (operand $wrap:tt [$($done:tt)*] $label:literal | $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* $crate::edge($label) |] $($rest)*)
    };
    (operand $wrap:tt [$($done:tt)*] $($name:ident)::+ ($($inner:tt)*) ~ $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap
            [$($done)* $crate::__pattern!(operand ($($name)::+) [] $($inner)*) >>] $($rest)*)
    };
    (operand $wrap:tt [$($done:tt)*] $($name:ident)::+ ($($inner:tt)*) $($rest:tt)*) => {
        $crate::__pattern!(operator $wrap
            [$($done)* $crate::__pattern!(operand ($($name)::+) [] $($inner)*)] $($rest)*)
    };
    (operand $wrap:tt [$($done:tt)*] ($($inner:tt)*) $($rest:tt)*) => {
        $crate::__pattern!(operator $wrap
            [$($done)* $crate::__pattern!(operand () [] $($inner)*)] $($rest)*)
    };
    (operand $wrap:tt [$($done:tt)*] [$($inner:tt)*] $($rest:tt)*) => {
        $crate::__pattern!(operator $wrap
            [$($done)* $crate::__pattern!(operand [] [] $($inner)*)] $($rest)*)
    };

    (operator $wrap:tt [$($done:tt)*] ~ $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* >>] $($rest)*)
    };
    (operator $wrap:tt [$($done:tt)*] | $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* |] $($rest)*)
    };
    (operator $wrap:tt [$($done:tt)*] , $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* ,] $($rest)*)
    };
    (operator $wrap:tt [$($done:tt)*] . $method:ident ($($inner:tt)*) $($rest:tt)*) => {
        $crate::__pattern!(operator $wrap [$($done)* . $method ($($inner)*)] $($rest)*)
    };
    ($state:ident $wrap:tt [$($done:tt)*] $token:tt ~ $($rest:tt)*) => {
        $crate::__pattern!(operand $wrap [$($done)* $token >>] $($rest)*)
    };
    ($state:ident $wrap:tt [$($done:tt)*] $token:tt $($rest:tt)*) => {
        $crate::__pattern!(operator $wrap [$($done)* $token] $($rest)*)
    };
}
