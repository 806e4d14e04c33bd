//! Cuts work on large arrays and records into pieces, between which a run can stop.

use super::{Form, Shape};
use crate::runtime::faults::{Outcome, Signal};

/// Values up to this footprint, which is some hundred scalars, are handled in one go.
const LARGEST_PIECE: usize = 16 << 10;

/// Some values in a row, within a larger one.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub shape: &'a Shape,
    pub offset: usize,
    pub count: usize,
}

/// Takes a piece that is not large from the waiting ones, which it cuts up as needed.
pub fn next_piece<'a>(
    waiting: &mut Vec<Piece<'a>>,
    wanted: fn(&Shape) -> bool,
) -> Option<Piece<'a>> {
    loop {
        let Piece {
            shape,
            offset,
            count,
        } = waiting.pop()?;
        if !wanted(shape) {
            continue;
        }
        let taken = (LARGEST_PIECE / shape.footprint).max(1).min(count);
        if taken < count {
            waiting.push(Piece {
                shape,
                offset: offset + taken * shape.size,
                count: count - taken,
            });
        }
        match &shape.form {
            Form::Array { element, count } if shape.is_large(taken) => {
                waiting.push(Piece {
                    shape: element,
                    offset,
                    count: *count,
                });
            }
            Form::Record { fields } if shape.is_large(taken) => {
                for field in fields.iter().rev() {
                    waiting.push(Piece {
                        shape: &field.shape,
                        offset: offset + field.offset,
                        count: 1,
                    });
                }
            }
            _ => {
                return Some(Piece {
                    shape,
                    offset,
                    count: taken,
                });
            }
        }
    }
}

impl Shape {
    /// Whether work on this many values can be stopped part way.
    #[inline]
    pub fn is_large(&self, count: usize) -> bool {
        self.footprint.saturating_mul(count) > LARGEST_PIECE
    }

    /// Works through `count` values in a row, leaving out large parts that `wanted` rejects, unless
    /// the run is to stop.
    #[inline]
    pub(in crate::runtime) fn in_pieces(
        &self,
        count: usize,
        wanted: fn(&Self) -> bool,
        signal: &Signal,
        mut work: impl FnMut(Piece),
    ) -> Outcome<()> {
        let whole = Piece {
            shape: self,
            offset: 0,
            count,
        };
        if !self.is_large(count) {
            work(whole);
            return Ok(());
        }
        let mut waiting = vec![whole];
        while let Some(piece) = next_piece(&mut waiting, wanted) {
            signal.heed()?;
            work(piece);
        }
        Ok(())
    }
}
