//! Ends the run if a call hangs.

use std::sync::Mutex;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// Every call has a budget that it spends in far less.
const PATIENCE: Duration = Duration::from_secs(60);

/// The calls under way.
#[derive(Default)]
pub struct Watch(Mutex<Vec<(ThreadId, Instant, String)>>);

impl Watch {
    /// Does `work`, which must not panic, under watch.
    pub fn during<T>(&self, label: String, work: impl FnOnce() -> T) -> T {
        let id = thread::current().id();
        self.0.lock().unwrap().push((id, Instant::now(), label));
        let result = work();
        self.0.lock().unwrap().retain(|call| call.0 != id);
        result
    }

    /// Waits until `done`, or exits the process with the name of a call that hangs.
    pub fn until(&self, done: impl Fn() -> bool) {
        while !done() {
            thread::sleep(Duration::from_millis(20));
            let calls = self.0.lock().unwrap();
            if let Some((.., label)) = calls.iter().find(|call| call.1.elapsed() > PATIENCE) {
                eprintln!("Hang {label}");
                std::process::exit(1);
            }
        }
    }
}
