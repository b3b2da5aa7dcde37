//! A plain linear or mixed-integer model, as a solver takes it.

use serde::{Deserialize, Serialize};

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Minimise `constant + cost . x` with `row_lower <= A x <= row_upper`. Absent limits are infinite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinearModel {
    pub constant: f64,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub integer: Vec<bool>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    /// Compressed rows: row `r` holds the entries `row_start[r]..row_start[r + 1]`, each column at
    /// most once.
    pub row_start: Vec<usize>,
    pub entry_column: Vec<u32>,
    pub entry_value: Vec<f64>,
}

impl Default for LinearModel {
    fn default() -> Self {
        Self {
            constant: 0.0,
            cost: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            integer: Vec::new(),
            row_lower: Vec::new(),
            row_upper: Vec::new(),
            row_start: vec![0],
            entry_column: Vec::new(),
            entry_value: Vec::new(),
        }
    }
}

impl LinearModel {
    pub fn column_count(&self) -> usize {
        self.cost.len()
    }

    pub fn row_count(&self) -> usize {
        self.row_lower.len()
    }

    /// Returns the new column's index.
    pub fn add_column(&mut self, cost: f64, lower: f64, upper: f64, integer: bool) -> usize {
        self.cost.push(cost);
        self.lower.push(lower);
        self.upper.push(upper);
        self.integer.push(integer);
        self.cost.len() - 1
    }

    pub fn add_row(
        &mut self,
        lower: f64,
        upper: f64,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) {
        for (column, value) in entries.into_iter().filter(|&(_, value)| value != 0.0) {
            self.entry_column.push(column as u32);
            self.entry_value.push(value);
        }
        self.row_start.push(self.entry_column.len());
        self.row_lower.push(lower);
        self.row_upper.push(upper);
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        (self.row_start[row]..self.row_start[row + 1])
            .map(|k| (self.entry_column[k] as usize, self.entry_value[k]))
    }

    pub fn fix(&mut self, column: usize, value: f64) {
        self.lower[column] = value;
        self.upper[column] = value;
    }

    /// Whether any integer column is still free to move.
    pub fn has_free_integers(&self) -> bool {
        (0..self.column_count())
            .any(|column| self.integer[column] && self.lower[column] < self.upper[column])
    }

    pub fn cost_of(&self, values: &[f64]) -> f64 {
        self.constant + dot(&self.cost, values)
    }

    /// Whether a solver may be given it: they read the arrays through raw pointers, with 32-bit
    /// indices.
    pub fn check_shape(&self) -> Result<(), String> {
        let (columns, rows, entries) =
            (self.column_count(), self.row_count(), self.entry_value.len());
        let consistent = [self.lower.len(), self.upper.len(), self.integer.len()] == [columns; 3]
            && self.row_upper.len() == rows
            && self.row_start.len() == rows + 1
            && self.row_start.is_sorted()
            && (self.row_start[0], self.row_start[rows], self.entry_column.len())
                == (0, entries, entries)
            && self.entry_column.iter().all(|&column| (column as usize) < columns);
        let limits = [&self.lower, &self.upper, &self.row_lower, &self.row_upper];
        if !consistent {
            Err("the model's arrays do not fit together".into())
        } else if columns.max(rows).max(entries) >= i32::MAX as usize {
            Err("the model has more than 2^31 columns, rows or coefficients".into())
        } else if self
            .cost
            .iter()
            .chain(&self.entry_value)
            .chain([&self.constant])
            .any(|value| !value.is_finite())
        {
            Err("a cost or coefficient of the model is not finite".into())
        } else if limits.into_iter().flatten().any(|limit| limit.is_nan()) {
            Err("a limit of the model is not a number".into())
        } else {
            Ok(())
        }
    }
}

/// A model's matrix in compressed columns.
pub struct ByColumn {
    pub start: Vec<usize>,
    pub row: Vec<usize>,
    pub value: Vec<f64>,
}

impl ByColumn {
    pub fn of(model: &LinearModel) -> Self {
        let mut start = vec![0; model.column_count() + 1];
        for &column in &model.entry_column {
            start[column as usize + 1] += 1;
        }
        for column in 0..model.column_count() {
            start[column + 1] += start[column];
        }
        let mut next = start.clone();
        let entries = model.entry_value.len();
        let mut columns = Self { start, row: vec![0; entries], value: vec![0.0; entries] };
        for row in 0..model.row_count() {
            for (column, value) in model.row(row) {
                columns.row[next[column]] = row;
                columns.value[next[column]] = value;
                next[column] += 1;
            }
        }
        columns
    }

    pub fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        (self.start[column]..self.start[column + 1]).map(|k| (self.row[k], self.value[k]))
    }
}
