//! Runs tasks on worker threads. They start in order, each as soon as there is memory for it.

use parking_lot::{Condvar, Mutex};

use crate::error::{Error, Result};
use crate::panics::caught;
use crate::watch::Watch;

pub fn default_jobs() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[derive(Default)]
struct Progress {
    next: usize,
    bytes_in_use: u64,
    error: Option<Error>,
}

/// Does every task, with at most `jobs` at a time whose `bytes` together fit in `budget`. After an
/// error no new task starts, and those under way finish.
pub fn within_memory<T: Sync>(
    tasks: &[T],
    jobs: usize,
    budget: u64,
    watch: &Watch,
    bytes: impl Fn(&T) -> u64 + Sync,
    work: impl Fn(&T) -> Result<()> + Sync,
) -> Result<()> {
    let (progress, freed) = (Mutex::new(Progress::default()), Condvar::new());
    let must_wait = |now: &mut Progress| {
        now.bytes_in_use > 0
            && tasks.get(now.next).is_some_and(|task| now.bytes_in_use + bytes(task) > budget)
    };
    let take = || {
        let mut now = progress.lock();
        freed.wait_while(&mut now, must_wait);
        let task = tasks.get(now.next).filter(|_| now.error.is_none())?;
        (now.next, now.bytes_in_use) = (now.next + 1, now.bytes_in_use + bytes(task));
        Some(task)
    };
    let work = |task: &T| {
        watch.check()?;
        caught(|| work(task)).unwrap_or_else(|cause| Err(Error::failure(cause)))
    };
    let worker = || {
        while let Some(task) = take() {
            let outcome = work(task);
            let mut now = progress.lock();
            now.bytes_in_use -= bytes(task);
            now.error = now.error.take().or(outcome.err());
            freed.notify_all();
        }
    };
    std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        (1..jobs.min(tasks.len()))
            .for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, worker)));
        worker();
    });
    progress.into_inner().error.map_or(Ok(()), Err)
}

/// Maps over `tasks` on several threads, keeping their order.
pub fn in_parallel<T: Sync, R: Send>(
    tasks: &[T],
    jobs: Option<usize>,
    watch: &Watch,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let slots: Vec<_> = tasks.iter().map(|task| (task, Mutex::new(None))).collect();
    let fill = |(task, slot): &(&T, Mutex<_>)| work(task).map(|it| *slot.lock() = Some(it));
    within_memory(&slots, jobs.unwrap_or_else(default_jobs), 0, watch, |_| 0, fill)?;
    Ok(slots.into_iter().filter_map(|(_, slot)| slot.into_inner()).collect())
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    #[test]
    fn tasks_under_way_never_exceed_the_budget() {
        let (in_use, done) = (AtomicU64::new(0), AtomicU64::new(0));
        let tasks: Vec<u64> = (0..60).map(|i| 1 + i * 7 % 9).collect();
        let work = |bytes: &u64| {
            assert!(in_use.fetch_add(*bytes, SeqCst) + bytes <= 10);
            std::thread::sleep(std::time::Duration::from_micros(200));
            in_use.fetch_sub(*bytes, SeqCst);
            done.fetch_add(1, SeqCst);
            Ok(())
        };
        super::within_memory(&tasks, 8, 10, &Default::default(), |bytes| *bytes, work).unwrap();
        assert_eq!(done.into_inner(), 60);
    }
}
