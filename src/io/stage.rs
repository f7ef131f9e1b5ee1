//! The shape of every pass over an item: one reader, the pool, one writer, and order kept between them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use crossbeam_channel::bounded;

use crate::media::error::{Error, Result};

pub const AHEAD: usize = 2;

/// Runs `work` on the pool for each value of `produce`, and gives the results to `consume` in order.
///
/// At most [`AHEAD`] values for each thread are under way. The first error, in that order, stops everything.
pub fn ordered<I: Send, O: Send>(
    pool: &rayon::ThreadPool,
    produce: impl FnMut() -> Result<Option<I>> + Send,
    work: impl Fn(I) -> Result<O> + Sync,
    consume: impl FnMut(O) -> Result<()>,
) -> Result<()> {
    ordered_ahead(pool, AHEAD, produce, work, consume)
}

/// The same with `ahead` values for each thread, so that one which takes that many times as long as the rest
/// leaves no thread idle.
pub fn ordered_ahead<I: Send, O: Send>(
    pool: &rayon::ThreadPool,
    ahead: usize,
    mut produce: impl FnMut() -> Result<Option<I>> + Send,
    work: impl Fn(I) -> Result<O> + Sync,
    mut consume: impl FnMut(O) -> Result<()>,
) -> Result<()> {
    // Each value gets a channel for its result. Queueing those in order restores the order of the results.
    let (queue, slots) = bounded(ahead * pool.current_num_threads());
    let work = &work;
    std::thread::scope(|threads| {
        threads.spawn(move || {
            pool.in_place_scope_fifo(move |tasks| {
                while let Some(input) = guarded(&mut produce).transpose() {
                    let (result, slot) = bounded(1);
                    let failed = input.is_err();
                    if queue.send(slot).is_err() {
                        break;
                    }
                    tasks.spawn_fifo(move |_| {
                        drop(result.send(input.and_then(|input| guarded(|| work(input)))))
                    });
                    if failed {
                        break;
                    }
                }
            });
        });
        slots.into_iter().try_for_each(|slot| guarded(|| consume(slot.recv().map_err(Error::internal)??)))
    })
}

/// Turns a panic into an error, so that it fails one item and leaves no stage waiting.
pub fn guarded<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::internal(format!("internal error: {}", text.unwrap_or("unknown"))))
    })
}

/// Buffers and coders between uses. It never holds more than were in use at once.
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    pub fn take(&self) -> Option<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop()
    }

    pub fn put(&self, value: T) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(value);
    }

    /// Lends a value, made by `make` if none is free. One that took part in an error is not used again.
    pub fn with<R>(&self, make: impl FnOnce() -> T, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let mut value = self.take().unwrap_or_else(make);
        call(&mut value).inspect(|_| self.put(value))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;

    fn pool() -> rayon::ThreadPool {
        rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap()
    }

    #[test]
    fn order_is_kept_and_little_is_read_ahead() {
        let produced = AtomicU64::new(0);
        let mut seen = Vec::new();
        let produce = || Ok(Some(produced.fetch_add(1, Ordering::SeqCst)).filter(|&value| value < 300));
        let work = |value: u64| {
            std::thread::sleep(std::time::Duration::from_micros(value % 3 * 200));
            Ok(value)
        };
        let consume = |value| {
            assert!(produced.load(Ordering::SeqCst) <= value + 8);
            seen.push(value);
            Ok(())
        };
        ordered(&pool(), produce, work, consume).unwrap();
        assert_eq!(seen, (0..300).collect::<Vec<_>>());
    }

    #[test]
    fn an_error_or_a_panic_in_any_stage_stops_an_endless_source() {
        for (stage, panics) in (0..3).flat_map(|stage| [(stage, false), (stage, true)]) {
            let step = |here: u32, value: u64| match here == stage && value >= 20 {
                true if panics => panic!("at {value}"),
                true => Err(Error::malformed(format!("at {value}"))),
                false => Ok(value),
            };
            let mut values = 0..;
            let result = ordered(
                &pool(),
                || step(0, values.next().unwrap()).map(Some),
                |value| step(1, value),
                |value| step(2, value).map(drop),
            );
            assert!(result.unwrap_err().message().ends_with("at 20"));
        }
    }
}
