//! Shows one progress bar for all the runs, which also moves during each run.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indicatif::ProgressBar;

use crate::{console, files};

const STEPS_IN_A_RUN: u64 = 1000;

pub(super) struct Progress {
    bar: ProgressBar,
    runs: usize,
    finished: AtomicU64,
}

impl Progress {
    pub fn new(scenario: &str, runs: usize) -> Self {
        let template = "{msg} [{bar:20}] {percent}%, {prefix} runs, {elapsed} so far, ETA {eta}";
        let bar = console::progress(runs as u64 * STEPS_IN_A_RUN, template);
        bar.set_message(files::safe_name(scenario).chars().take(20).collect::<String>());
        bar.set_prefix(format!("0/{runs}"));
        Self { bar, runs, finished: AtomicU64::new(0) }
    }

    /// Gives `run` a function to call with the share of it that is done.
    pub fn follow<T>(&self, run: impl FnOnce(&(dyn Fn(f64) + Sync)) -> T) -> T {
        let steps = AtomicU64::new(0);
        let advance =
            |to: u64| console::advance(&self.bar, to.saturating_sub(steps.fetch_max(to, Relaxed)));
        // The last step is for scoring and saving.
        let outcome = run(&|share| advance((share * (STEPS_IN_A_RUN - 1) as f64) as u64));
        advance(STEPS_IN_A_RUN);
        self.bar.set_prefix(format!("{}/{}", self.finished.fetch_add(1, Relaxed) + 1, self.runs));
        outcome
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
