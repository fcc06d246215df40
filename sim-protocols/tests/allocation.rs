//! Counts what the allocator is asked for. It has a process of its own, being global.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sim_core::*;
use sim_protocols::*;

struct Counting;
static CALLS: AtomicUsize = AtomicUsize::new(0);
static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Allocations and peak bytes of a run of this many hours.
fn cost(protocol: &impl Protocol, mut experiment: Experiment<'_>, hours: u64) -> (usize, usize) {
    experiment.stop = Stop::After(Time::from_secs(hours * 3600));
    let (calls, live) = (CALLS.load(Relaxed), LIVE.load(Relaxed));
    PEAK.store(live, Relaxed);
    simulate(protocol, &experiment, None).unwrap();
    (CALLS.load(Relaxed) - calls, PEAK.load(Relaxed) - live)
}

/// Three more hours are 432,000 more probes, or 13,500 more rounds. The first three let the queue's
/// buckets grow to the bursts that rounds make.
fn assert_probes_allocate_nothing<P: Protocol>(protocol: P, experiment: &Experiment<'_>) {
    let [short, long] = [3, 6].map(|hours| cost(&protocol, experiment.clone(), hours).0);
    assert!(long < short + 1000, "{}: {short} then {long}", std::any::type_name::<P>());
}

#[test]
fn probes_allocate_nothing_and_memory_does_not_grow_with_time() {
    let network = Internet::new(40, InternetShape::default(), 1).unwrap();
    let calm = Experiment::new(&network, Seed::new(1, 1));
    // Three more hours are 432,000 more probes.
    assert!(
        cost(&Dmfsgd::default(), calm.clone(), 4).0
            < cost(&Dmfsgd::default(), calm.clone(), 1).0 + 500
    );
    assert!(
        cost(&Hybrid::default(), calm.clone(), 4).0
            < cost(&Hybrid::default(), calm.clone(), 1).0 + 500
    );
    assert_probes_allocate_nothing(Adaptive::default(), &calm);
    assert_probes_allocate_nothing(Als::default(), &calm);
    assert_probes_allocate_nothing(Vivaldi::default(), &calm);
    assert_probes_allocate_nothing(HarvardVivaldi::default(), &calm);
    assert_probes_allocate_nothing(Serf::default(), &calm);
    assert_probes_allocate_nothing(Ides::default(), &calm);
    assert_probes_allocate_nothing(Gnp::default(), &calm);
    assert_probes_allocate_nothing(Phoenix::default(), &calm);
    assert_probes_allocate_nothing(EuclideanSgd::default(), &calm);

    let (mut living, mean) = (calm, Time::from_secs(600));
    living.churn = Some(OnOff::new(Lifetime::Exponential { mean }, Lifetime::Exponential { mean }));
    living.faults.loss = 0.05;
    for probing in [living.probing, Probing::Passive(Passive::default())] {
        living.probing = probing;
        let [short, long] = [5, 25].map(|hours| cost(&Dmfsgd::default(), living.clone(), hours).1);
        assert!(long < short + short / 4, "{short} then {long}");
    }
}
