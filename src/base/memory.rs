//! Hints to the kernel and the processor, for loops that wait on memory.
#![allow(unsafe_code)]

/// The size of a huge page on x86-64, and on AArch64 with 4 KiB pages.
const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages behind the capacity of `vector`. Call it before the first write: one
/// fault then maps 2 MiB, and random reads miss the TLB less.
pub(crate) fn advise_huge<T>(vector: &Vec<T>) {
    let start = vector.as_ptr() as usize;
    let end = (start + vector.capacity() * size_of::<T>()) / HUGE_PAGE * HUGE_PAGE;
    let start = start.next_multiple_of(HUGE_PAGE);
    if start < end {
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies inside the vector's allocation, and this advice changes no byte.
        unsafe {
            libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE);
        }
    }
}

/// `len` copies of `value`, on huge pages if they are many. Zeros cost nothing until written.
pub(crate) fn filled<T: Clone + Default + PartialEq>(value: T, len: usize) -> Vec<T> {
    let is_zero = value == T::default();
    let mut vector = if is_zero { vec![value.clone(); len] } else { Vec::with_capacity(len) };
    advise_huge(&vector);
    vector.resize(len, value);
    vector
}

/// An empty vector with room for `capacity` items, on huge pages if they are many.
pub(crate) fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    advise_huge(&vector);
    vector
}

/// Starts to load `items[at]` into the cache. Any `at` will do.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, and changes neither memory nor flags.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, preserves_flags));
    }
    _ = address;
}
