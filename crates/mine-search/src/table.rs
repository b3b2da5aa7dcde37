//! Rows of equal length in one block of memory.

use std::ops::{Index, IndexMut};

#[derive(Clone)]
pub struct Table<T> {
    width: usize,
    cells: Vec<T>,
}

impl<T: Copy + Default> Table<T> {
    pub fn new(rows: usize, width: usize) -> Self {
        Self { width, cells: vec![T::default(); rows * width] }
    }

    pub fn rows_from(&self, row: usize) -> &[T] {
        &self.cells[row * self.width..]
    }

    /// An earlier row to read, and a later one to write.
    #[inline(always)]
    pub fn pair(&mut self, earlier: usize, later: usize) -> (&[T], &mut [T]) {
        let (head, tail) = self.cells.split_at_mut(later * self.width);
        (&head[earlier * self.width..][..self.width], &mut tail[..self.width])
    }

    #[inline(always)]
    pub fn copy_row(&mut self, other: &Self, row: usize) {
        self[row].copy_from_slice(&other[row]);
    }
}

impl<T> Index<usize> for Table<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, row: usize) -> &[T] {
        &self.cells[row * self.width..][..self.width]
    }
}

impl<T> IndexMut<usize> for Table<T> {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.cells[row * self.width..][..self.width]
    }
}

/// `weights . (after - before)`, for lengths that are multiples of 4. Separate sums vectorise.
#[inline(always)]
pub fn dot_of_growth(weights: &[f64], before: &[f64], after: &[f64]) -> f64 {
    let (before, after) = (before.as_chunks::<4>().0, after.as_chunks::<4>().0);
    let mut sums = [0.0; 4];
    for ((weights, before), after) in weights.as_chunks::<4>().0.iter().zip(before).zip(after) {
        sums =
            std::array::from_fn(|lane| sums[lane] + weights[lane] * (after[lane] - before[lane]));
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// Some rows of a flat list.
pub fn select<T: Copy>(cells: &[T], width: usize, rows: &[usize]) -> Vec<T> {
    rows.iter().flat_map(|&row| &cells[row * width..][..width]).copied().collect()
}
