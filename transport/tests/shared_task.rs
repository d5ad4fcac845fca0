//! Checks `SharedTask` in every interleaving of its threads, by compiling it with loom's mutex.

#[path = "../src/shared_task.rs"]
mod shared_task;

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use loom::future::block_on;
use loom::sync::atomic::AtomicU32;
use loom::sync::atomic::Ordering::Relaxed;
use loom::thread;

use self::shared_task::SharedTask;

struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    fn lock(&self) -> loom::sync::MutexGuard<'_, T> {
        self.0.lock().unwrap()
    }
}

fn model(check: impl Fn() + Send + Sync + 'static) {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let _entered = runtime.enter();
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(check);
}

/// A task that ends once it has found two inputs. It asks for no wake-up, as with deferred inputs.
fn reader_of_two(inputs: Arc<AtomicU32>) -> Arc<SharedTask> {
    let pollers = AtomicU32::new(0);
    SharedTask::new(poll_fn(move |_| {
        assert_eq!(pollers.fetch_add(1, Relaxed), 0);
        let found = inputs.load(Relaxed);
        pollers.fetch_sub(1, Relaxed);
        if found == 2 { Poll::Ready(()) } else { Poll::Pending }
    }))
}

/// loom reports a deadlock if the home is left waiting.
#[test]
fn a_poll_follows_every_wake_up_and_every_request_for_one() {
    let ways: [fn(&SharedTask); 2] = [SharedTask::poll_here, SharedTask::wake_home];
    for second in ways {
        model(move || {
            let inputs = Arc::new(AtomicU32::new(0));
            let task = reader_of_two(inputs.clone());
            for way in [SharedTask::poll_here, second] {
                let inputs = inputs.clone();
                let task = task.clone();
                thread::spawn(move || {
                    inputs.fetch_add(1, Relaxed);
                    way(&task);
                });
            }
            block_on(task.run_at_home());
            assert_eq!(inputs.load(Relaxed), 2);
        });
    }
}

#[test]
fn the_task_is_dropped_with_its_home_though_another_thread_is_polling_it() {
    model(|| {
        let inputs = Arc::new(AtomicU32::new(0));
        let task = reader_of_two(inputs.clone());
        let home = task.clone().run_at_home();
        let federate = thread::spawn(move || task.poll_here());
        drop(home);
        federate.join().unwrap();
        assert_eq!(Arc::strong_count(&inputs), 1);
    });
}
