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

    /// The cells from this row on.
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
