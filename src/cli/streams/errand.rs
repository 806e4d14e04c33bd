//! A read or a write on another thread, so that waiting for it can be given up and taken up again.

use std::io::{self, ErrorKind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;

use super::Patience;

type Job<T> = Box<dyn FnOnce() -> io::Result<T> + Send>;

/// One job at a time. The thread starts with the first.
pub struct Errand<T> {
    runner: Option<Runner<T>>,
    is_under_way: bool,
}

struct Runner<T> {
    jobs: Sender<Job<T>>,
    results: Receiver<io::Result<T>>,
}

impl<T: Send + 'static> Errand<T> {
    pub const fn new() -> Self {
        Self {
            runner: None,
            is_under_way: false,
        }
    }

    pub fn is_idle(&self) -> bool {
        !self.is_under_way
    }

    /// Any job before must have been finished.
    pub fn start(
        &mut self,
        job: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> io::Result<()> {
        let runner = match &self.runner {
            Some(runner) => runner,
            None => self.runner.insert(Runner::spawn()?),
        };
        runner.jobs.send(Box::new(job)).map_err(|_| lost())?;
        self.is_under_way = true;
        Ok(())
    }

    /// The result of the job, if there is one. After failing as `Interrupted`, it is still under
    /// way.
    pub fn finish(&mut self, patience: Patience) -> io::Result<Option<T>> {
        let Some(runner) = self.runner.as_ref().filter(|_| self.is_under_way) else {
            return Ok(None);
        };
        let received = match patience {
            Patience::Endless => runner.results.recv().map_err(RecvTimeoutError::from),
            Patience::Limited(time) => runner.results.recv_timeout(time),
        };
        let result = match received {
            Ok(result) => result,
            Err(RecvTimeoutError::Timeout) => return Err(ErrorKind::Interrupted.into()),
            Err(RecvTimeoutError::Disconnected) => Err(lost()),
        };
        self.is_under_way = false;
        result.map(Some)
    }
}

impl<T: Send + 'static> Runner<T> {
    fn spawn() -> io::Result<Self> {
        let (jobs, waiting) = mpsc::channel::<Job<T>>();
        let (finished, results) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            for job in waiting {
                if finished.send(job()).is_err() {
                    break;
                }
            }
        })?;
        Ok(Self { jobs, results })
    }
}

fn lost() -> io::Error {
    io::Error::other("the thread of a stream has ended")
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_result_that_comes_late_is_given_once() {
        let (release, held) = mpsc::channel();
        let mut errand = Errand::new();
        errand.start(move || Ok(held.recv().unwrap())).unwrap();
        let early = errand.finish(Patience::Limited(Duration::ZERO));
        assert_eq!(early.unwrap_err().kind(), ErrorKind::Interrupted);
        assert!(!errand.is_idle());

        release.send(7).unwrap();
        assert_eq!(errand.finish(Patience::Endless).unwrap(), Some(7));
        assert_eq!(errand.finish(Patience::Endless).unwrap(), None);
    }
}
