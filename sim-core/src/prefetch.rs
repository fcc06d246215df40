//! Cache hints. A large network does not fit in cache, but the queue knows who is next.

/// Asks the processor to start loading `data`. It has no effect on any result.
#[inline(always)]
pub fn prefetch<T>(data: &[T]) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        let (start, bytes) = (data.as_ptr().cast::<i8>(), size_of_val(data));
        // SAFETY: a prefetch reads nothing, and SSE is part of x86-64.
        let load = |offset| unsafe { _mm_prefetch::<_MM_HINT_T1>(start.wrapping_add(offset)) };
        (0..bytes).step_by(64).for_each(load);
        // Data that does not start with a cache line may reach into one more.
        bytes.checked_sub(1).into_iter().for_each(load);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = data;
}
