//! Long work that can be left off and taken up again. It is written as an `async` function that
//! pauses often.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use super::{Outcome, Signal};

/// Lets whoever does the chore decide whether to go on.
pub async fn pause() {
    let mut has_paused = false;
    let resume = |_: &mut Context| {
        if has_paused {
            return Poll::Ready(());
        }
        has_paused = true;
        Poll::Pending
    };
    std::future::poll_fn(resume).await;
}

/// Works until the chore is done, or until `go_on` fails at a pause.
pub fn advance<T, E>(
    mut chore: Pin<&mut (impl Future<Output = T> + ?Sized)>,
    mut go_on: impl FnMut() -> Result<(), E>,
) -> Result<T, E> {
    loop {
        match chore.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => return Ok(result),
            Poll::Pending => go_on()?,
        }
    }
}

/// Does a chore, or gives it up for good if the run is to stop.
pub fn complete<T>(chore: impl Future<Output = T>, signal: &Signal) -> Outcome<T> {
    advance(pin!(chore), || signal.heed())
}
