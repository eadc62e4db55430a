//! Hands work to the engine's workers. Calls come in runs: plan, start, read, release. So a worker that has finished
//! one waits at the desk for a moment, and takes the next with its caches warm and no thread to wake.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use futures::future::BoxFuture;
use parking_lot::Mutex;

use super::handles::Shared;
use super::runtime;

const PATIENCE: Duration = Duration::from_micros(100);
/// After this many calls a worker turns to its other tasks.
const MOST_IN_A_ROW: usize = 16;

/// It ends with its worker's turn at the desk, if that was free.
type Call = BoxFuture<'static, Option<Turn>>;

pub enum Work {
    Call(Call),
    /// Dropping a plan recurses to its depth, which the host's stack may not hold.
    Drop(Shared),
}

/// None while no worker is at the desk.
static WAITING: Mutex<Option<VecDeque<Work>>> = Mutex::new(None);
static HAS_WORK: AtomicBool = AtomicBool::new(false);

pub fn submit(work: Work) {
    if let Some(waiting) = WAITING.lock().as_mut() {
        waiting.push_back(work);
        HAS_WORK.store(true, Ordering::Release);
        return;
    }
    spawn(work);
}

fn spawn(work: Work) {
    match work {
        Work::Call(call) => runtime::engine().spawn(attend(call)),
        Work::Drop(value) => runtime::engine().spawn(async move { drop(value) }),
    };
}

/// Runs a call and those that follow it as one task, since spawning another would wake a second worker.
async fn attend(mut call: Call) {
    for _ in 0..MOST_IN_A_ROW {
        let Some(next) = call.await.and_then(Turn::serve) else { return };
        call = next;
    }
    spawn(Work::Call(call));
}

/// A worker's turn at the desk. What is left at its end goes to any worker.
pub struct Turn(());

impl Turn {
    /// None if another worker is there.
    pub fn take() -> Option<Self> {
        let mut waiting = WAITING.lock();
        waiting.is_none().then(|| {
            *waiting = Some(VecDeque::new());
            Self(())
        })
    }

    /// Waits for the next call.
    fn serve(self) -> Option<Call> {
        let (since, metrics) = (Instant::now(), runtime::engine().metrics());
        while since.elapsed() < PATIENCE && metrics.global_queue_depth() == 0 {
            if !HAS_WORK.swap(false, Ordering::Acquire) {
                // The caller may need this very core to make the call.
                std::thread::yield_now();
                continue;
            }
            while let Some(work) = Self::next() {
                match work {
                    Work::Drop(value) => drop(value),
                    Work::Call(call) => return Some(call),
                }
            }
        }
        None
    }

    fn next() -> Option<Work> {
        WAITING.lock().as_mut()?.pop_front()
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let left = WAITING.lock().take();
        left.into_iter().flatten().for_each(spawn);
    }
}
