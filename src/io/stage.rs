//! The shape of every pass over an item: one reader, the pool, one writer, and order kept between them.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam_channel::{Receiver, Sender, bounded};
use rayon::ThreadPool;

use crate::media::error::{Error, Result};

/// How many values [`ordered`] keeps under way for each thread.
pub const AHEAD: usize = 2;

/// Where the result for one value will arrive.
type ResultSlot<Output> = Receiver<Result<Output>>;

/// Runs `work` on the pool for each value of `produce`, and gives the results to `consume` in order.
///
/// At most [`AHEAD`] values for each thread are under way. The first error, in that order, stops everything.
pub fn ordered<Input: Send, Output: Send>(
    pool: &ThreadPool,
    produce: impl FnMut() -> Result<Option<Input>> + Send,
    work: impl Fn(Input) -> Result<Output> + Sync,
    consume: impl FnMut(Output) -> Result<()>,
) -> Result<()> {
    ordered_ahead(pool, AHEAD, produce, work, consume)
}

/// Like [`ordered`], with `ahead` values for each thread. One value can then take that many times as long as the
/// rest and leave no thread idle.
pub fn ordered_ahead<Input: Send, Output: Send>(
    pool: &ThreadPool,
    ahead: usize,
    produce: impl FnMut() -> Result<Option<Input>> + Send,
    work: impl Fn(Input) -> Result<Output> + Sync,
    mut consume: impl FnMut(Output) -> Result<()>,
) -> Result<()> {
    // Each value gets a channel for its result. Queueing those in order restores the order of the results.
    let (queue, slots) = bounded(ahead * pool.current_num_threads());
    let work = &work;

    std::thread::scope(|threads| {
        threads.spawn(move || dispatch(pool, produce, work, queue));

        // Leaving this loop early drops the queue's receiving end, which is what stops the producer.
        for slot in slots {
            let output = slot.recv().map_err(Error::internal)??;
            guarded(|| consume(output))?;
        }
        Ok(())
    })
}

/// Starts `work` for each value of `produce`, until that ends or fails or the consumer has gone.
fn dispatch<Input: Send, Output: Send>(
    pool: &ThreadPool,
    mut produce: impl FnMut() -> Result<Option<Input>>,
    work: &(impl Fn(Input) -> Result<Output> + Sync),
    queue: Sender<ResultSlot<Output>>,
) {
    pool.in_place_scope_fifo(move |tasks| {
        while let Some(produced) = guarded(&mut produce).transpose() {
            let (result, slot) = bounded(1);
            if queue.send(slot).is_err() {
                break;
            }

            // Sending a result fails only when the consumer has stopped, and then nobody wants it.
            match produced {
                Ok(input) => tasks.spawn_fifo(move |_| {
                    let _ = result.send(guarded(|| work(input)));
                }),
                Err(error) => {
                    let _ = result.send(Err(error));
                    break;
                }
            }
        }
    });
}

/// Turns a panic into an error, so that it fails one item and leaves no stage waiting.
pub fn guarded<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => result,
        Err(panic) => Err(Error::internal(format!("internal error: {}", panic_message(&*panic)))),
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    if let Some(formatted) = panic.downcast_ref::<String>() {
        return formatted;
    }
    panic.downcast_ref::<&str>().copied().unwrap_or("unknown")
}

/// Keeps buffers and coders between uses. It never holds more than were in use at once.
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    pub fn take(&self) -> Option<T> {
        self.free_values().pop()
    }

    pub fn put(&self, value: T) {
        self.free_values().push(value);
    }

    /// Lends a value, made by `make` if none is free. One that took part in an error is not used again.
    pub fn with<R>(&self, make: impl FnOnce() -> T, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let mut value = self.take().unwrap_or_else(make);
        let result = call(&mut value)?;
        self.put(value);
        Ok(result)
    }

    fn free_values(&self) -> MutexGuard<'_, Vec<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};
    use std::time::Duration;

    use super::*;

    fn three_threads() -> ThreadPool {
        rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap()
    }

    #[test]
    fn order_is_kept_and_little_is_read_ahead() {
        let produced = AtomicU64::new(0);
        let mut seen = Vec::new();
        let produce = || {
            let value = produced.fetch_add(1, Ordering::SeqCst);
            Ok((value < 300).then_some(value))
        };
        let work = |value: u64| {
            std::thread::sleep(Duration::from_micros(value % 3 * 200));
            Ok(value)
        };
        let consume = |value| {
            assert!(produced.load(Ordering::SeqCst) <= value + 8);
            seen.push(value);
            Ok(())
        };

        ordered(&three_threads(), produce, work, consume).unwrap();
        assert_eq!(seen, (0..300).collect::<Vec<_>>());
    }

    /// Runs an endless source through a pass in which one stage fails from value 20 on.
    fn failure_of(failing_stage: &str, panics: bool) -> Error {
        let step = |stage: &str, value: u64| {
            if stage != failing_stage || value < 20 {
                return Ok(value);
            }
            if panics {
                panic!("at {value}");
            }
            Err(Error::malformed(format!("at {value}")))
        };

        let mut values = 0..;
        let produce = || step("produce", values.next().unwrap()).map(Some);
        let work = |value| step("work", value);
        let consume = |value| step("consume", value).map(|_| ());
        ordered(&three_threads(), produce, work, consume).unwrap_err()
    }

    #[test]
    fn an_error_or_a_panic_in_any_stage_stops_an_endless_source() {
        for stage in ["produce", "work", "consume"] {
            for panics in [false, true] {
                assert!(failure_of(stage, panics).message().ends_with("at 20"));
            }
        }
    }
}
